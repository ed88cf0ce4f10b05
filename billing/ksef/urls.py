app_name = "ksef"
urlpatterns: list = []
