from django.urls import include, path

from billing.api.root import routes
from billing.portal import tokens

urlpatterns = [
    path("api/v1/", include(routes())),
    path("accounts/tokens/", tokens.token_list, name="tokens"),
    path("accounts/tokens/new/", tokens.new_token, name="new_token"),
    path("accounts/tokens/<int:pk>/revoke/", tokens.revoke, name="revoke_token"),
]
