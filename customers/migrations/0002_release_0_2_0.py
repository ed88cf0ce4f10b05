import config.common.fields
import config.common.migrating
import django.db.models.deletion
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("customers", "0001_initial"),
        ("tariffs", "0002_release_0_2_0"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="contract",
                    name="entered_on",
                    field=models.DateField(editable=False, null=True),
                ),
                migrations.AddField(
                    model_name="customer",
                    name="is_public_healthcare",
                    field=models.BooleanField(
                        default=False,
                        help_text="Its business rate is 2 points lower.",
                        verbose_name="public healthcare provider",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalcontract",
                    name="forecast_months",
                    field=models.PositiveSmallIntegerField(
                        choices=[
                            (1, "every month"),
                            (2, "every two months"),
                            (3, "every three months"),
                            (6, "every six months"),
                        ],
                        default=1,
                        verbose_name="forecasts",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalcustomer",
                    name="is_public_healthcare",
                    field=models.BooleanField(
                        default=False,
                        help_text="Its business rate is 2 points lower.",
                        verbose_name="public healthcare provider",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalmeter",
                    name="is_annulled",
                    field=models.BooleanField(default=False, editable=False, verbose_name="annulled"),
                ),
                migrations.AddField(
                    model_name="historicalpoint",
                    name="tariff_area",
                    field=models.CharField(
                        blank=True,
                        default="",
                        help_text="Where a tariff prices its groups by area, such as PO.",
                        max_length=20,
                        verbose_name="tariff area",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalterms",
                    name="declared_on",
                    field=config.common.fields.DateField(
                        blank=True, null=True, verbose_name="day of the declaration for the tariff"
                    ),
                ),
                migrations.AddField(
                    model_name="meter",
                    name="is_annulled",
                    field=models.BooleanField(default=False, editable=False, verbose_name="annulled"),
                ),
                migrations.AddField(
                    model_name="point",
                    name="tariff_area",
                    field=models.CharField(
                        blank=True,
                        default="",
                        help_text="Where a tariff prices its groups by area, such as PO.",
                        max_length=20,
                        verbose_name="tariff area",
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="declared_on",
                    field=config.common.fields.DateField(
                        blank=True, null=True, verbose_name="day of the declaration for the tariff"
                    ),
                ),
                migrations.AddIndex(
                    model_name="reading",
                    index=models.Index(fields=["date", "id"], name="readings_by_date"),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="contract",
                    name="forecast_months",
                    field=models.PositiveSmallIntegerField(
                        choices=[
                            (1, "every month"),
                            (2, "every two months"),
                            (3, "every three months"),
                            (6, "every six months"),
                        ],
                        default=1,
                        verbose_name="forecasts",
                    ),
                ),
                migrations.AddField(
                    model_name="customer",
                    name="postal_address",
                    field=models.CharField(
                        blank=True,
                        help_text="Where letters go, if not to the address above.",
                        max_length=250,
                        verbose_name="postal address",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalcontract",
                    name="forecast_schedule",
                    field=models.BooleanField(default=False, verbose_name="forecasts as a schedule"),
                ),
                migrations.AddField(
                    model_name="historicalcustomer",
                    name="postal_address",
                    field=models.CharField(
                        blank=True,
                        help_text="Where letters go, if not to the address above.",
                        max_length=250,
                        verbose_name="postal address",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalterms",
                    name="excise_share",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=5,
                        null=True,
                        verbose_name="share with excise, per cent",
                    ),
                ),
                migrations.AddIndex(
                    model_name="meter",
                    index=models.Index(
                        django.db.models.functions.text.Upper(
                            models.Func(
                                "serial",
                                output_field=models.CharField(),
                                template="SUBSTR(%(expressions)s, LENGTH(%(expressions)s) - 3)",
                            )
                        ),
                        name="meter_endings",
                    ),
                ),
                migrations.AddIndex(
                    model_name="point",
                    index=models.Index(
                        django.db.models.functions.text.Upper(
                            models.Func(
                                "number",
                                output_field=models.CharField(),
                                template="SUBSTR(%(expressions)s, LENGTH(%(expressions)s) - 3)",
                            )
                        ),
                        name="point_endings",
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="excise_share",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=5,
                        null=True,
                        verbose_name="share with excise, per cent",
                    ),
                ),
                migrations.AddIndex(
                    model_name="reading",
                    index=models.Index(
                        condition=models.Q(("status", "accepted"), _negated=True),
                        fields=["status", "date", "id"],
                        name="readings_by_status",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="contract",
                    name="forecast_schedule",
                    field=models.BooleanField(default=False, verbose_name="forecasts as a schedule"),
                ),
                migrations.AddField(
                    model_name="customer",
                    name="recipient_address",
                    field=models.CharField(blank=True, max_length=250, verbose_name="recipient's address"),
                ),
                migrations.AddField(
                    model_name="historicalcontract",
                    name="is_annulled",
                    field=models.BooleanField(default=False, editable=False, verbose_name="annulled"),
                ),
                migrations.AddField(
                    model_name="historicalcustomer",
                    name="recipient_address",
                    field=models.CharField(blank=True, max_length=250, verbose_name="recipient's address"),
                ),
                migrations.AddField(
                    model_name="historicalterms",
                    name="fixed_price",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=7,
                        null=True,
                        verbose_name="fixed price without excise, gr/kWh",
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="fixed_price",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=7,
                        null=True,
                        verbose_name="fixed price without excise, gr/kWh",
                    ),
                ),
                migrations.AddIndex(
                    model_name="reading",
                    index=models.Index(
                        condition=models.Q(("kind", "operator"), _negated=True),
                        fields=["kind", "date", "id"],
                        name="readings_by_kind",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="contract",
                    name="is_annulled",
                    field=models.BooleanField(default=False, editable=False, verbose_name="annulled"),
                ),
                migrations.AddField(
                    model_name="customer",
                    name="recipient_identifier",
                    field=models.CharField(
                        blank=True, max_length=24, verbose_name="recipient's NIP or internal identifier"
                    ),
                ),
                migrations.AddField(
                    model_name="historicalcontract",
                    name="level_forecasts",
                    field=models.BooleanField(default=False, verbose_name="level forecasts"),
                ),
                migrations.AddField(
                    model_name="historicalcustomer",
                    name="recipient_identifier",
                    field=models.CharField(
                        blank=True, max_length=24, verbose_name="recipient's NIP or internal identifier"
                    ),
                ),
                migrations.AddField(
                    model_name="historicalterms",
                    name="index",
                    field=models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.priceindex",
                        verbose_name="price index",
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="index",
                    field=models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.priceindex",
                        verbose_name="price index",
                    ),
                ),
                migrations.AddIndex(
                    model_name="reading",
                    index=models.Index(
                        condition=models.Q(("source", "import")), fields=["entered_at", "id"], name="readings_by_file"
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="contract",
                    name="level_forecasts",
                    field=models.BooleanField(default=False, verbose_name="level forecasts"),
                ),
                migrations.AddField(
                    model_name="customer",
                    name="recipient_name",
                    field=models.CharField(blank=True, max_length=200, verbose_name="recipient's name"),
                ),
                migrations.AddField(
                    model_name="historicalcustomer",
                    name="recipient_name",
                    field=models.CharField(blank=True, max_length=200, verbose_name="recipient's name"),
                ),
                migrations.AddField(
                    model_name="historicalterms",
                    name="list_group",
                    field=models.CharField(
                        blank=True, default="", max_length=20, verbose_name="group in the price list"
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="list_group",
                    field=models.CharField(
                        blank=True, default="", max_length=20, verbose_name="group in the price list"
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="customer",
                    name="recipient_role",
                    field=models.CharField(
                        blank=True,
                        choices=[
                            ("local_government", "a unit of local government, such as a school"),
                            ("vat_group", "a member of a VAT group"),
                            ("branch", "a branch of the buyer"),
                        ],
                        help_text="Where the gas goes to a unit of the buyer. Named as the recipient, it sees its invoices in KSeF.",
                        max_length=20,
                        verbose_name="the recipient is",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalcustomer",
                    name="recipient_role",
                    field=models.CharField(
                        blank=True,
                        choices=[
                            ("local_government", "a unit of local government, such as a school"),
                            ("vat_group", "a member of a VAT group"),
                            ("branch", "a branch of the buyer"),
                        ],
                        help_text="Where the gas goes to a unit of the buyer. Named as the recipient, it sees its invoices in KSeF.",
                        max_length=20,
                        verbose_name="the recipient is",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalterms",
                    name="margin",
                    field=config.common.fields.DecimalField(
                        blank=True, decimal_places=2, max_digits=6, null=True, verbose_name="margin, zł/MWh"
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="margin",
                    field=config.common.fields.DecimalField(
                        blank=True, decimal_places=2, max_digits=6, null=True, verbose_name="margin, zł/MWh"
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddIndex(
                    model_name="customer",
                    index=models.Index(fields=["name"], name="customers_by_name"),
                ),
                migrations.AddField(
                    model_name="historicalterms",
                    name="price_list",
                    field=models.CharField(blank=True, default="", max_length=60, verbose_name="price list"),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="price_list",
                    field=models.CharField(blank=True, default="", max_length=60, verbose_name="price list"),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="historicalterms",
                    name="price_until",
                    field=config.common.fields.EndDateField(
                        blank=True, null=True, verbose_name="last day of the own price"
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="price_until",
                    field=config.common.fields.EndDateField(
                        blank=True, null=True, verbose_name="last day of the own price"
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="historicalterms",
                    name="protected_share",
                    field=config.common.fields.DecimalField(
                        blank=True, decimal_places=2, max_digits=5, null=True, verbose_name="protected share, per cent"
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="protected_share",
                    field=config.common.fields.DecimalField(
                        blank=True, decimal_places=2, max_digits=5, null=True, verbose_name="protected share, per cent"
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="historicalterms",
                    name="trade_fee",
                    field=config.common.fields.DecimalField(
                        blank=True, decimal_places=2, max_digits=7, null=True, verbose_name="trade fee, zł/month"
                    ),
                ),
                migrations.AddField(
                    model_name="terms",
                    name="trade_fee",
                    field=config.common.fields.DecimalField(
                        blank=True, decimal_places=2, max_digits=7, null=True, verbose_name="trade fee, zł/month"
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="terms",
            index=models.Index(django.db.models.functions.text.Upper("seller_group"), name="terms_by_group"),
        ),
        config.common.migrating.Together(
            operations=[
                migrations.CreateModel(
                    name="Fault",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "step",
                            models.CharField(
                                choices=[
                                    ("move_outs", "Booked move-outs"),
                                    ("estimates", "Estimates"),
                                    ("recheck", "Draft corrections"),
                                    ("forecasts", "Forecast invoices"),
                                    ("charges", "Fees and rebates not yet invoiced"),
                                    ("reading_reminders", "Reading reminders"),
                                    ("payment_reminders", "Payment reminders"),
                                    ("rebates", "Rebates for late answers"),
                                    ("interest", "Interest notes"),
                                    ("overruns", "Capacity overruns to decide"),
                                    ("qualification", "Yearly qualification"),
                                    ("regrouping", "Applying a qualification"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("since", models.DateTimeField()),
                        ("cause_pl", models.TextField()),
                        ("cause_en", models.TextField()),
                        (
                            "contract",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="customers.contract",
                            ),
                        ),
                        (
                            "customer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="faults",
                                to="customers.customer",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                    },
                ),
                migrations.CreateModel(
                    name="MeterDefect",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("start", config.common.fields.DateField(verbose_name="first day")),
                        ("end", config.common.fields.EndDateField(verbose_name="last day")),
                        ("has_stopped", models.BooleanField()),
                        ("totals", models.JSONField()),
                        ("working", models.JSONField()),
                        ("reason", models.CharField(max_length=200, verbose_name="reason")),
                        ("entered_at", models.DateTimeField()),
                        ("withdrawn_at", models.DateTimeField(null=True)),
                        (
                            "entered_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "point",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="defects",
                                to="customers.point",
                                verbose_name="point",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "faulty meter",
                        "verbose_name_plural": "faulty meters",
                        "ordering": ["start", "pk"],
                    },
                ),
            ],
        ),
    ]
