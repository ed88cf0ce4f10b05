from django.urls import include, path

from customers.views import account, contracts, prices, qualification, readings, review

account_patterns = [
    path("activate/", account.activate, name="activate"),
    path("<int:number>/details/", account.details, name="details"),
    path("<int:number>/email/", account.confirm_email, name="confirm_email"),
]
contract_patterns = [
    path("new/", contracts.move_in, name="move_in"),
    path("qualification/", qualification.qualification, name="qualification"),
    path("<int:pk>/terms/", contracts.terms, name="terms"),
    path("prices/", prices.watch, name="price_watch"),
    path("<int:pk>/prices/", prices.change, name="prices"),
    path("<int:pk>/capacity/", contracts.capacity_order, name="capacity"),
    path("<int:pk>/connection/", contracts.connection, name="connection"),
    path("<int:pk>/annul/", contracts.annul, name="annul"),
    path("<int:pk>/meter/", contracts.meter_exchange, name="meter"),
    path("<int:pk>/settlement/", contracts.settlement_choice, name="settlement"),
    path("<int:pk>/reading/", readings.enter, name="reading"),
    path("customer/<int:number>/invite/", account.invite, name="invite"),
]
reading_patterns = [
    path("", readings.reading_list, name="list"),
    path("review/", review.reading_queue, name="queue"),
    path("<int:pk>/", readings.reading_page, name="reading"),
    path("<int:pk>/decide/", readings.decide, name="decide"),
]

urlpatterns = [
    path("account/", include((account_patterns, "account"))),
    path("office/contracts/", include((contract_patterns, "contracts"))),
    path("office/readings/", include((reading_patterns, "readings"))),
    path("readings/<int:pk>/photo/", readings.photo, name="photo"),
]
