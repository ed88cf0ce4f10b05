import config.common.fields
import config.common.migrating
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import simple_history.models
from decimal import Decimal
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="group",
                    name="annual_kwh_above",
                    field=models.PositiveIntegerField(blank=True, null=True, verbose_name="yearly use above, kWh"),
                ),
                migrations.AddField(
                    model_name="historicalgroup",
                    name="annual_kwh_above",
                    field=models.PositiveIntegerField(blank=True, null=True, verbose_name="yearly use above, kWh"),
                ),
                migrations.AddField(
                    model_name="historicallimitprice",
                    name="trade_fee",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=7,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="trade fee, zł/month",
                    ),
                ),
                migrations.AddField(
                    model_name="historicaltariff",
                    name="price_list",
                    field=models.CharField(
                        blank=True,
                        help_text="Empty for the regulated tariff. A seller's price lists run beside it, each under its own name.",
                        max_length=60,
                        verbose_name="price list",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalunconfirmedfact",
                    name="valid_from",
                    field=config.common.fields.DateField(blank=True, null=True, verbose_name="only from this day"),
                ),
                migrations.AddField(
                    model_name="limitprice",
                    name="trade_fee",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=7,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="trade fee, zł/month",
                    ),
                ),
                migrations.AddField(
                    model_name="tariff",
                    name="price_list",
                    field=models.CharField(
                        blank=True,
                        help_text="Empty for the regulated tariff. A seller's price lists run beside it, each under its own name.",
                        max_length=60,
                        verbose_name="price list",
                    ),
                ),
                migrations.AddField(
                    model_name="unconfirmedfact",
                    name="valid_from",
                    field=config.common.fields.DateField(blank=True, null=True, verbose_name="only from this day"),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="group",
                    name="annual_kwh_up_to",
                    field=models.PositiveIntegerField(blank=True, null=True, verbose_name="yearly use up to, kWh"),
                ),
                migrations.AddField(
                    model_name="historicalgroup",
                    name="annual_kwh_up_to",
                    field=models.PositiveIntegerField(blank=True, null=True, verbose_name="yearly use up to, kWh"),
                ),
                migrations.AlterField(
                    model_name="historicalunconfirmedfact",
                    name="column",
                    field=models.CharField(
                        blank=True,
                        choices=[
                            ("gas_exempt", "gas without excise, gr/kWh"),
                            ("gas_heating", "gas with excise, gr/kWh"),
                            ("subscription", "subscription, zł/month"),
                            ("trade_fee", "trade fee, zł/month"),
                            ("variable", "variable rate, gr/kWh"),
                            ("fixed", "fixed rate, zł/month"),
                            ("capacity", "capacity rate, gr per kWh/h per hour"),
                        ],
                        max_length=20,
                        verbose_name="only in this column",
                    ),
                ),
                migrations.AlterField(
                    model_name="unconfirmedfact",
                    name="column",
                    field=models.CharField(
                        blank=True,
                        choices=[
                            ("gas_exempt", "gas without excise, gr/kWh"),
                            ("gas_heating", "gas with excise, gr/kWh"),
                            ("subscription", "subscription, zł/month"),
                            ("trade_fee", "trade fee, zł/month"),
                            ("variable", "variable rate, gr/kWh"),
                            ("fixed", "fixed rate, zł/month"),
                            ("capacity", "capacity rate, gr per kWh/h per hour"),
                        ],
                        max_length=20,
                        verbose_name="only in this column",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="group",
                    name="other_criteria",
                    field=models.CharField(
                        blank=True,
                        help_text="Such as pressure or unevenness of load. Staff choose a group that has any.",
                        max_length=100,
                        verbose_name="other criteria",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalgroup",
                    name="other_criteria",
                    field=models.CharField(
                        blank=True,
                        help_text="Such as pressure or unevenness of load. Staff choose a group that has any.",
                        max_length=100,
                        verbose_name="other criteria",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="group",
                    name="tariff_area",
                    field=models.CharField(
                        blank=True,
                        help_text="Empty where the group serves every area.",
                        max_length=20,
                        verbose_name="tariff area",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalgroup",
                    name="tariff_area",
                    field=models.CharField(
                        blank=True,
                        help_text="Empty where the group serves every area.",
                        max_length=20,
                        verbose_name="tariff area",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="group",
                    name="trade_fee",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=7,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="trade fee, zł/month",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalgroup",
                    name="trade_fee",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=7,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="trade fee, zł/month",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.CreateModel(
                    name="ExciseRate",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "gas",
                            models.CharField(
                                choices=[
                                    ("E", "E, high-methane"),
                                    ("Lw", "Lw, nitrogen-rich"),
                                    ("Ls", "Ls, nitrogen-rich"),
                                ],
                                default="E",
                                max_length=2,
                                verbose_name="kind of gas",
                            ),
                        ),
                        (
                            "valid_from",
                            config.common.fields.DateField(
                                help_text="It holds until the next rate begins.", verbose_name="first day"
                            ),
                        ),
                        (
                            "zl_per_gj",
                            config.common.fields.DecimalField(
                                decimal_places=2,
                                max_digits=4,
                                validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                                verbose_name="rate, zł/GJ",
                            ),
                        ),
                        (
                            "gj_per_1000_m3",
                            config.common.fields.DecimalField(
                                decimal_places=2,
                                max_digits=4,
                                validators=[
                                    django.core.validators.MinValueValidator(15),
                                    django.core.validators.MaxValueValidator(50),
                                ],
                                verbose_name="statutory heating value, GJ per 1000 m³",
                            ),
                        ),
                        (
                            "nominal_mj_per_m3",
                            config.common.fields.DecimalField(
                                decimal_places=2,
                                help_text="It turns the excise on a cubic metre into a price per kWh.",
                                max_digits=4,
                                validators=[
                                    django.core.validators.MinValueValidator(15),
                                    django.core.validators.MaxValueValidator(50),
                                ],
                                verbose_name="nominal calorific value, MJ/m³",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "excise rate",
                        "verbose_name_plural": "excise rates",
                        "ordering": ["-valid_from", "gas"],
                        "constraints": [
                            models.UniqueConstraint(fields=("gas", "valid_from"), name="one_excise_rate_a_day")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="HistoricalExciseRate",
                    fields=[
                        ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                        (
                            "gas",
                            models.CharField(
                                choices=[
                                    ("E", "E, high-methane"),
                                    ("Lw", "Lw, nitrogen-rich"),
                                    ("Ls", "Ls, nitrogen-rich"),
                                ],
                                default="E",
                                max_length=2,
                                verbose_name="kind of gas",
                            ),
                        ),
                        (
                            "valid_from",
                            config.common.fields.DateField(
                                help_text="It holds until the next rate begins.", verbose_name="first day"
                            ),
                        ),
                        (
                            "zl_per_gj",
                            config.common.fields.DecimalField(
                                decimal_places=2,
                                max_digits=4,
                                validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                                verbose_name="rate, zł/GJ",
                            ),
                        ),
                        (
                            "gj_per_1000_m3",
                            config.common.fields.DecimalField(
                                decimal_places=2,
                                max_digits=4,
                                validators=[
                                    django.core.validators.MinValueValidator(15),
                                    django.core.validators.MaxValueValidator(50),
                                ],
                                verbose_name="statutory heating value, GJ per 1000 m³",
                            ),
                        ),
                        (
                            "nominal_mj_per_m3",
                            config.common.fields.DecimalField(
                                decimal_places=2,
                                help_text="It turns the excise on a cubic metre into a price per kWh.",
                                max_digits=4,
                                validators=[
                                    django.core.validators.MinValueValidator(15),
                                    django.core.validators.MaxValueValidator(50),
                                ],
                                verbose_name="nominal calorific value, MJ/m³",
                            ),
                        ),
                        ("history_id", models.AutoField(primary_key=True, serialize=False)),
                        ("history_date", models.DateTimeField(db_index=True)),
                        ("history_change_reason", models.CharField(max_length=100, null=True)),
                        (
                            "history_type",
                            models.CharField(
                                choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                            ),
                        ),
                        (
                            "history_user",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.SET_NULL,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "historical excise rate",
                        "verbose_name_plural": "historical excise rates",
                        "ordering": ("-history_date", "-history_id"),
                        "get_latest_by": ("history_date", "history_id"),
                    },
                    bases=(simple_history.models.HistoricalChanges, models.Model),
                ),
                migrations.CreateModel(
                    name="HistoricalPriceIndex",
                    fields=[
                        ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                        ("code", models.CharField(help_text="Invoices print it.", max_length=40, verbose_name="code")),
                        (
                            "description",
                            models.CharField(
                                blank=True,
                                help_text="Who publishes it, and where.",
                                max_length=200,
                                verbose_name="description",
                            ),
                        ),
                        ("history_id", models.AutoField(primary_key=True, serialize=False)),
                        ("history_date", models.DateTimeField(db_index=True)),
                        ("history_change_reason", models.CharField(max_length=100, null=True)),
                        (
                            "history_type",
                            models.CharField(
                                choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                            ),
                        ),
                        (
                            "history_user",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.SET_NULL,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "historical price index",
                        "verbose_name_plural": "historical price indexes",
                        "ordering": ("-history_date", "-history_id"),
                        "get_latest_by": ("history_date", "history_id"),
                    },
                    bases=(simple_history.models.HistoricalChanges, models.Model),
                ),
                migrations.CreateModel(
                    name="PriceIndex",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("code", models.CharField(help_text="Invoices print it.", max_length=40, verbose_name="code")),
                        (
                            "description",
                            models.CharField(
                                blank=True,
                                help_text="Who publishes it, and where.",
                                max_length=200,
                                verbose_name="description",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "price index",
                        "verbose_name_plural": "price indexes",
                        "ordering": ["code"],
                        "constraints": [
                            models.UniqueConstraint(
                                django.db.models.functions.text.Lower("code"),
                                name="index_code_is_unique",
                                violation_error_message="This index is on file already.",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="HistoricalIndexValue",
                    fields=[
                        ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                        (
                            "month",
                            config.common.fields.MonthField(
                                help_text="The month of supply that it prices, like 2026-01.", verbose_name="month"
                            ),
                        ),
                        (
                            "zl_per_mwh",
                            config.common.fields.DecimalField(
                                decimal_places=2, max_digits=6, verbose_name="value without excise, zł/MWh"
                            ),
                        ),
                        ("history_id", models.AutoField(primary_key=True, serialize=False)),
                        ("history_date", models.DateTimeField(db_index=True)),
                        ("history_change_reason", models.CharField(max_length=100, null=True)),
                        (
                            "history_type",
                            models.CharField(
                                choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                            ),
                        ),
                        (
                            "history_user",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.SET_NULL,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "index",
                            models.ForeignKey(
                                blank=True,
                                db_constraint=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="tariffs.priceindex",
                                verbose_name="price index",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "historical index value",
                        "verbose_name_plural": "historical index values",
                        "ordering": ("-history_date", "-history_id"),
                        "get_latest_by": ("history_date", "history_id"),
                    },
                    bases=(simple_history.models.HistoricalChanges, models.Model),
                ),
                migrations.CreateModel(
                    name="IndexValue",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "month",
                            config.common.fields.MonthField(
                                help_text="The month of supply that it prices, like 2026-01.", verbose_name="month"
                            ),
                        ),
                        (
                            "zl_per_mwh",
                            config.common.fields.DecimalField(
                                decimal_places=2, max_digits=6, verbose_name="value without excise, zł/MWh"
                            ),
                        ),
                        (
                            "index",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="values",
                                to="tariffs.priceindex",
                                verbose_name="price index",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "index value",
                        "verbose_name_plural": "index values",
                        "ordering": ["-month", "index_id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("index", "month"), name="one_index_value_a_month")
                        ],
                    },
                ),
            ],
        ),
    ]
