"""Every released name that has since moved, and where it is now. Programs written against a release keep working.

When you move or rename something that a release offered, add a row here. The project itself uses only the new names.
"""

MODULES = {
    "billing.books": "billing.audit.books",
    "billing.charges.forms": "billing.office.charge_forms",
    "billing.chores": "billing.runs.chores",
    "billing.delivery.letters": "billing.delivery.emails",
    "billing.delivery.urls": "billing.urls.delivery",
    "billing.delivery.views": "billing.office.delivery",
    "billing.exports": "billing.reports.json_lines",
    "billing.forecasts": "billing.invoices.forecasts",
    "billing.invoices.frozen": "billing.models.frozen_invoice",
    "billing.ksef.forms": "billing.office.ksef.forms",
    "billing.ksef.setup_views": "billing.office.ksef.issuers",
    "billing.ksef.standing": "billing.ksef.status",
    "billing.ksef.turns": "billing.ksef.worker",
    "billing.ksef.urls": "billing.urls.ksef",
    "billing.ksef.views": "billing.office.ksef.invoices",
    "billing.ledger.frozen": "billing.models.frozen_letter",
    "billing.moving": "billing.contracts.moving",
    "billing.numbering": "billing.issuers.numbering",
    "billing.onboarding.access": "billing.office.setup.access",
    "billing.onboarding.backups": "billing.office.setup.backups",
    "billing.onboarding.balance_pages": "billing.office.setup.balances",
    "billing.onboarding.checklist": "billing.office.setup.checklist",
    "billing.onboarding.companies": "billing.office.setup.companies",
    "billing.onboarding.logos": "billing.documents.logos",
    "billing.onboarding.staff": "billing.office.setup.staff",
    "billing.onboarding.start": "billing.office.setup.start",
    "billing.onboarding.urls": "billing.urls.setup",
    "billing.prepaid": "billing.invoices.prepaid",
    "billing.press": "billing.documents.pdf",
    "billing.privacy.takeaway": "billing.privacy.data_export",
    "billing.privacy.urls": "billing.urls.privacy",
    "billing.privacy.views": "billing.office.privacy",
    "billing.reports.views": "billing.office.accounting",
    "billing.seed": "billing.onboarding.seed",
    "billing.suspending": "billing.contracts.suspending",
    "billing.tariff_impact": "billing.reports.tariff_impact",
    "customers.sites": "customers.metering",
    "tariffs.rules.customs": "tariffs.rules.parameters",
}

# `module:name`. On the left, the module may be one that has moved too.
NAMES = {
    "billing.delivery.operations:announce_answer": "billing.complaints.operations:announce_answer",
    "billing.documents:pdf_of": "billing.documents.storage:pdf_of",
    "billing.documents:read_stored": "billing.documents.storage:read_stored",
    "billing.documents:stored_name": "billing.documents.storage:stored_name",
    "billing.forecasts:WEEK": "billing.invoices.forecast_plans:WEEK",
    "billing.forecasts:standing_reports": "billing.invoices.forecasts:reports_in_force",
    "billing.invoices.cases:NoIssuer": "billing.issuers.operations:NoIssuer",
    "billing.invoices.drafting:meter_uses": "billing.invoices.usage:meter_uses",
    "billing.invoices.issuing:heading": "billing.issuers.headings:heading",
    "billing.issuers:issuer_by_code": "billing.issuers.operations:issuer_by_code",
    "billing.issuers:set_issuer": "billing.issuers.operations:set_issuer",
    "billing.ksef.standing:Standing": "billing.ksef.status:KsefStatus",
    "billing.ksef.standing:standing_of": "billing.ksef.status:status_of",
    "billing.ledger.interest:Accrual": "billing.models.frozen_letter:Accrual",
    "billing.office.customers:MoveOutForm": "billing.office.moving:MoveOutForm",
    "billing.office.customers:TenantForm": "billing.office.moving:TenantForm",
    "billing.office.customers:change_tenant": "billing.office.moving:change_tenant",
    "billing.office.customers:move_out": "billing.office.moving:move_out",
    "billing.office.files:upload": "billing.office.imports.views:upload",
    "billing.onboarding.balances:parse_amount": "config.common.sheets.amounts:parse_amount",
    "billing.privacy.views:download_own": "billing.portal.own_data:download_own",
    "billing.privacy.views:own_data": "billing.portal.own_data:own_data",
    "billing.runs.operations:draft_periods": "billing.invoices.settling:draft_periods",
    "billing.urls:office_patterns": "billing.urls.office:urlpatterns",
    "billing.urls:portal_patterns": "billing.urls.portal:urlpatterns",
    "config.common.pages:rehearsal": "config.common.rehearsal:rehearsal",
    "tariffs.rules.bill:Charge": "tariffs.rules.bill:Component",
    "tariffs.rules.customs:Customs": "tariffs.rules.parameters:Parameters",
    "tariffs.rules.schedule:Run": "tariffs.rules.schedule:RatePeriod",
    "tariffs.desk.forms:PriceGrid": "tariffs.desk.price_grid:PriceGrid",
    "tariffs.desk.pasting:MAX_KILOBYTES": "tariffs.desk.lines:MAX_KILOBYTES",
    "tariffs.desk.pasting:MAX_ROWS": "tariffs.desk.lines:MAX_ROWS",
    "tariffs.desk.views:prices": "tariffs.desk.table_views:prices",
    "tariffs.public.views:calculator": "billing.portal.calculator:calculator",
}

# `module:Class.member`, and what the member is called now.
MEMBERS = {
    "customers.dossier:Dossier.customs_on": "parameters_on",
    "tariffs.rules.schedule:Schedule.runs": "rate_periods",
    "tariffs.rules.tariff:Tariff.customs": "parameters",
}

# `module:function(argument)`, and what the argument is called now.
ARGUMENTS = {
    "tariffs.rules.contract_year:yearly_quantity(customs)": "parameters",
    "tariffs.rules.contract_year:year_rule(customs)": "parameters",
    "tariffs.rules.tariff:Tariff.__init__(customs)": "parameters",
}
