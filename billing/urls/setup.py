from django.urls import include, path

from billing.office.setup import backups, balances, companies, series, staff, start

setup_patterns = [
    path("", start.steps, name="steps"),
    path("tariffs/", start.tariffs, name="tariffs"),
    path("companies/", companies.company_list, name="companies"),
    path("companies/new/", companies.add, name="new_company"),
    path("companies/<int:pk>/", companies.details, name="company"),
    path("balances/", balances.balance_list, name="balances"),
    path("balances/new/", balances.add, name="new_balance"),
    path("balances/<int:pk>/", balances.balance_page, name="balance"),
    path("staff/", staff.staff_list, name="staff"),
    path("staff/new/", staff.add, name="new_person"),
    path("staff/<int:pk>/", staff.change, name="person"),
    path("staff/<int:pk>/link/", staff.new_link, name="password_link"),
    path("backup/", backups.page, name="backup"),
    path("series/", series.series_page, name="series"),
    path("series/gaps/<int:pk>/withdraw/", series.withdraw, name="withdraw_gap"),
]

urlpatterns = [
    path("start/<str:token>/", start.administrator, name="first_administrator"),
    path("office/setup/", include((setup_patterns, "setup"))),
]
