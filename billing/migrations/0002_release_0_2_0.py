import config.common.fields
import config.common.migrating
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.comparison
import simple_history.models
from decimal import Decimal
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0001_initial"),
        ("customers", "0002_release_0_2_0"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RenameModel(
            old_name="UnusualBill",
            new_name="PreviewedBill",
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AlterModelOptions(
                    name="counter",
                    options={"verbose_name": "number series", "verbose_name_plural": "number series"},
                ),
                migrations.RemoveConstraint(
                    model_name="delivery",
                    name="delivery_is_of_one_thing",
                ),
                migrations.RemoveConstraint(
                    model_name="invoice",
                    name="period_is_billed_once",
                ),
                migrations.RemoveConstraint(
                    model_name="payment",
                    name="payment_counts_once",
                ),
                migrations.AddField(
                    model_name="charge",
                    name="freed_from",
                    field=models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="freed_charges",
                        to="billing.invoice",
                    ),
                ),
                migrations.AddField(
                    model_name="complaint",
                    name="contests_cut",
                    field=models.BooleanField(default=True),
                ),
                migrations.AddField(
                    model_name="correctiondraft",
                    name="rebills",
                    field=models.JSONField(default=list),
                ),
                migrations.AddField(
                    model_name="deduction",
                    name="attempt",
                    field=models.PositiveSmallIntegerField(default=0),
                ),
                migrations.AddField(
                    model_name="entry",
                    name="interest_from",
                    field=config.common.fields.DateField(null=True),
                ),
                migrations.AddField(
                    model_name="historicalcomplaint",
                    name="contests_cut",
                    field=models.BooleanField(default=True),
                ),
                migrations.AddField(
                    model_name="historicalissuer",
                    name="bills_nightly",
                    field=models.BooleanField(
                        default=False,
                        help_text="At 02:00. Bills that a preview would flag as unusual are held until staff let them go.",
                        verbose_name="start the billing run by itself each night",
                    ),
                ),
                migrations.AddField(
                    model_name="issuer",
                    name="bills_nightly",
                    field=models.BooleanField(
                        default=False,
                        help_text="At 02:00. Bills that a preview would flag as unusual are held until staff let them go.",
                        verbose_name="start the billing run by itself each night",
                    ),
                ),
                migrations.AddField(
                    model_name="ksefconnection",
                    name="access_nip",
                    field=models.CharField(blank=True, max_length=16),
                ),
                migrations.AddField(
                    model_name="ksefsession",
                    name="misses",
                    field=models.PositiveIntegerField(default=0),
                ),
                migrations.AddField(
                    model_name="previewedbill",
                    name="customer",
                    field=models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="customers.customer",
                    ),
                ),
                migrations.AddField(
                    model_name="run",
                    name="is_nightly",
                    field=models.BooleanField(default=False),
                ),
                migrations.AlterField(
                    model_name="hold",
                    name="remedy",
                    field=models.CharField(
                        choices=[
                            ("tariff", "Tariff"),
                            ("unconfirmed", "Unconfirmed"),
                            ("calorific", "Calorific"),
                            ("fallback", "Fallback"),
                            ("issuer", "Issuer"),
                            ("contract", "Contract"),
                            ("prices", "Prices"),
                            ("left_out", "Left Out"),
                            ("unusual", "Unusual"),
                        ],
                        max_length=20,
                    ),
                ),
                migrations.AlterField(
                    model_name="letter",
                    name="kind",
                    field=models.CharField(
                        choices=[
                            ("interest", "interest note"),
                            ("reminder", "payment reminder"),
                            ("notice", "notice before disconnection"),
                            ("agreement", "payment schedule"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                migrations.AddIndex(
                    model_name="operatorrequest",
                    index=models.Index(
                        models.OrderBy(
                            django.db.models.functions.comparison.Coalesce(
                                "done_on", models.Func(output_field=models.DateField(), template="'9999-12-31'")
                            ),
                            descending=True,
                        ),
                        models.F("received_on"),
                        models.F("id"),
                        name="undone_requests_first",
                    ),
                ),
                migrations.AddIndex(
                    model_name="submission",
                    index=models.Index(
                        condition=models.Q(("state", ""), _negated=True),
                        fields=["state", "id"],
                        name="submissions_by_state",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                config.common.migrating.AddColumn(
                    model_name="invoice",
                    name="attempt",
                    field=models.PositiveSmallIntegerField(db_default=0, default=0),
                ),
                config.common.migrating.AddColumn(
                    model_name="payment",
                    name="is_payout",
                    field=models.BooleanField(db_default=False, default=False),
                ),
                migrations.AddIndex(
                    model_name="charge",
                    index=models.Index(
                        condition=models.Q(("invoice", None)), fields=["invoice", "on"], name="pending_charges"
                    ),
                ),
                migrations.AddIndex(
                    model_name="complaint",
                    index=models.Index(
                        models.OrderBy(
                            django.db.models.functions.comparison.Coalesce(
                                "answered_on", models.Func(output_field=models.DateField(), template="'9999-12-31'")
                            ),
                            descending=True,
                        ),
                        models.F("filed_on"),
                        models.F("id"),
                        name="unanswered_complaints_first",
                    ),
                ),
                migrations.AlterField(
                    model_name="deduction",
                    name="forecast",
                    field=models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="all_deductions",
                        related_query_name="deducted_by",
                        to="billing.invoice",
                    ),
                ),
                migrations.AddField(
                    model_name="entry",
                    name="writes_off",
                    field=models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
                    ),
                ),
                migrations.AddField(
                    model_name="historicalissuer",
                    name="consumer_rights_url",
                    field=config.common.fields.URLField(
                        blank=True,
                        help_text="The address of your copy of URE's current text. The page “Your rights” links to it.",
                        verbose_name="copy of the charter of consumers' rights",
                    ),
                ),
                migrations.AddField(
                    model_name="issuer",
                    name="consumer_rights_url",
                    field=config.common.fields.URLField(
                        blank=True,
                        help_text="The address of your copy of URE's current text. The page “Your rights” links to it.",
                        verbose_name="copy of the charter of consumers' rights",
                    ),
                ),
                migrations.AddField(
                    model_name="ksefconnection",
                    name="offline_revision",
                    field=models.PositiveIntegerField(default=0),
                ),
                migrations.AddField(
                    model_name="ksefsession",
                    name="not_before",
                    field=models.DateTimeField(null=True),
                ),
                migrations.AddField(
                    model_name="previewedbill",
                    name="energy_kwh",
                    field=models.BigIntegerField(default=0),
                ),
                migrations.AddIndex(
                    model_name="letter",
                    index=models.Index(fields=["customer", "issuer", "kind"], name="letters_of_an_account"),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="invoice",
                    name="lowers",
                    field=models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rebates",
                        to="billing.invoice",
                    ),
                ),
                config.common.migrating.AddColumn(
                    model_name="payment",
                    name="is_plain_debit",
                    field=models.BooleanField(db_default=False, default=False),
                ),
                migrations.AddConstraint(
                    model_name="deduction",
                    constraint=models.UniqueConstraint(
                        models.F("forecast"), models.F("attempt"), name="forecast_is_deducted_once"
                    ),
                ),
                migrations.AlterField(
                    model_name="entry",
                    name="kind",
                    field=models.CharField(
                        choices=[
                            ("invoice", "invoice"),
                            ("payment", "payment"),
                            ("undone", "payment taken off this account"),
                            ("refund", "refund"),
                            ("interest", "late interest"),
                            ("opening", "opening balance"),
                            ("moved_out", "moved to another account"),
                            ("moved_in", "moved from another account"),
                            ("move_undone", "move withdrawn"),
                            ("opening_undone", "opening balance withdrawn"),
                            ("refund_undone", "refund withdrawn"),
                            ("interest_undone", "interest note withdrawn"),
                            ("write_off", "debt written off"),
                            ("write_off_undone", "write-off withdrawn"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                migrations.AddField(
                    model_name="historicalissuer",
                    name="reminder_threshold",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=2,
                        default=Decimal("10.00"),
                        help_text="Smaller arrears draw no reminder and no notice. They stay owed, and join the next invoice.",
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="smallest debt to remind of, zł",
                    ),
                ),
                migrations.AddField(
                    model_name="issuer",
                    name="reminder_threshold",
                    field=config.common.fields.DecimalField(
                        blank=True,
                        decimal_places=2,
                        default=Decimal("10.00"),
                        help_text="Smaller arrears draw no reminder and no notice. They stay owed, and join the next invoice.",
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="smallest debt to remind of, zł",
                    ),
                ),
                migrations.AddField(
                    model_name="ksefconnection",
                    name="qr_revision",
                    field=models.PositiveIntegerField(default=0),
                ),
                migrations.AddField(
                    model_name="previewedbill",
                    name="is_first",
                    field=models.BooleanField(default=False),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                config.common.migrating.AddColumn(
                    model_name="invoice",
                    name="payable_separately",
                    field=config.common.fields.DecimalField(
                        db_default=Decimal("0.00"),
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=14,
                        verbose_name="payable separately",
                    ),
                ),
                config.common.migrating.AddColumn(
                    model_name="payment",
                    name="is_split",
                    field=models.BooleanField(db_default=False, default=False),
                ),
                migrations.AddField(
                    model_name="ksefconnection",
                    name="questions_spent_until",
                    field=models.DateTimeField(null=True),
                ),
                migrations.AddField(
                    model_name="previewedbill",
                    name="kind",
                    field=models.CharField(
                        choices=[
                            ("settlement", "settlement"),
                            ("forecast", "forecast"),
                            ("correction", "correction"),
                            ("top_up", "top-up"),
                            ("charge", "fees and rebates"),
                        ],
                        default="settlement",
                        max_length=20,
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddIndex(
                    model_name="invoice",
                    index=models.Index(fields=["gross", "issued_on"], name="invoices_by_amount"),
                ),
                config.common.migrating.AddColumn(
                    model_name="payment",
                    name="is_withdrawn",
                    field=models.BooleanField(db_default=False, default=False),
                ),
                migrations.AddField(
                    model_name="ksefconnection",
                    name="warnings",
                    field=models.JSONField(default=dict),
                ),
                migrations.AddField(
                    model_name="previewedbill",
                    name="origin",
                    field=models.CharField(
                        choices=[("settlement", "Settlement"), ("recheck", "Recheck"), ("charges", "Charges")],
                        default="settlement",
                        max_length=10,
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddIndex(
                    model_name="invoice",
                    index=models.Index(fields=["issued_on", "id"], name="invoices_by_date"),
                ),
                config.common.migrating.AddColumn(
                    model_name="payment",
                    name="paid_to",
                    field=models.CharField(blank=True, db_default="", default="", max_length=40),
                ),
                migrations.AddField(
                    model_name="previewedbill",
                    name="payable",
                    field=config.common.fields.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=14),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddIndex(
                    model_name="invoice",
                    index=models.Index(
                        condition=models.Q(("kind", "settlement"), _negated=True),
                        fields=["kind", "issued_on", "id"],
                        name="invoices_by_kind",
                    ),
                ),
                migrations.AddField(
                    model_name="payment",
                    name="twin",
                    field=models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="possible_repeats",
                        to="billing.payment",
                    ),
                ),
                migrations.AddField(
                    model_name="previewedbill",
                    name="period_end",
                    field=config.common.fields.EndDateField(null=True),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddConstraint(
                    model_name="invoice",
                    constraint=models.UniqueConstraint(
                        models.F("contract"),
                        models.F("kind"),
                        models.F("period_start"),
                        models.F("attempt"),
                        condition=models.Q(("kind__in", ["settlement", "forecast"])),
                        name="period_is_billed_once",
                    ),
                ),
                migrations.AddField(
                    model_name="previewedbill",
                    name="period_start",
                    field=config.common.fields.DateField(null=True),
                ),
            ],
        ),
        migrations.AddField(
            model_name="previewedbill",
            name="surprise",
            field=config.common.fields.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=14),
        ),
        migrations.AlterField(
            model_name="previewedbill",
            name="contract",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.contract"
            ),
        ),
        migrations.AlterField(
            model_name="previewedbill",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="bills", to="billing.run"
            ),
        ),
        migrations.AlterField(
            model_name="previewedbill",
            name="usual",
            field=config.common.fields.DecimalField(decimal_places=2, max_digits=14, null=True),
        ),
        migrations.AddIndex(
            model_name="previewedbill",
            index=models.Index(fields=["run", "-surprise", "id"], name="most_surprising_bills"),
        ),
        migrations.AddIndex(
            model_name="previewedbill",
            index=models.Index(fields=["run", "contract"], name="previewed_contracts"),
        ),
        config.common.migrating.Together(
            operations=[
                migrations.CreateModel(
                    name="ApiToken",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.CharField(blank=True, max_length=60)),
                        ("sha256", models.CharField(max_length=64, unique=True)),
                        ("last_characters", models.CharField(max_length=4)),
                        ("is_read_only", models.BooleanField()),
                        ("has_roles", models.BooleanField(default=False)),
                        ("created_at", models.DateTimeField()),
                        ("last_used_on", models.DateField(null=True)),
                        ("revoked_at", models.DateTimeField(null=True)),
                        (
                            "customer",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="api_tokens",
                                to="customers.customer",
                            ),
                        ),
                        (
                            "user",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="api_tokens",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "default_permissions": (),
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(
                                    models.Q(("customer__isnull", False), ("user", None)),
                                    models.Q(("customer", None), ("user__isnull", False)),
                                    _connector="OR",
                                ),
                                name="token_has_one_holder",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Arrears",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "stage",
                            models.CharField(
                                choices=[
                                    ("resume", "Supply to resume"),
                                    ("cut", "May be cut off"),
                                    ("receipt", "Receipt to record"),
                                    ("notice", "Notice to send"),
                                    ("remind", "Reminder to send"),
                                    ("former", "Former customers"),
                                    ("warned", "Time to pay is running"),
                                    ("late", "Overdue, no step yet"),
                                    ("cut_off", "Cut off"),
                                    ("held", "Paused or disputed"),
                                    ("small", "Below the threshold"),
                                    ("agreed", "Paying as agreed"),
                                    ("current", "Not yet due"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("rank", models.PositiveSmallIntegerField()),
                        ("next_step_pl", models.TextField()),
                        ("next_step_en", models.TextField()),
                        ("owed", config.common.fields.DecimalField(decimal_places=2, max_digits=14)),
                        ("overdue", config.common.fields.DecimalField(decimal_places=2, max_digits=14)),
                        ("not_due", config.common.fields.DecimalField(decimal_places=2, max_digits=14)),
                        ("up_to_30", config.common.fields.DecimalField(decimal_places=2, max_digits=14)),
                        ("up_to_60", config.common.fields.DecimalField(decimal_places=2, max_digits=14)),
                        ("up_to_90", config.common.fields.DecimalField(decimal_places=2, max_digits=14)),
                        ("older", config.common.fields.DecimalField(decimal_places=2, max_digits=14)),
                        ("first_due_on", config.common.fields.DateField(db_index=True, null=True)),
                        ("expires_on", config.common.fields.DateField(db_index=True)),
                        (
                            "customer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.customer"
                            ),
                        ),
                        (
                            "issuer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="billing.issuer",
                                verbose_name="issuer",
                            ),
                        ),
                    ],
                    options={
                        "default_permissions": (),
                        "indexes": [models.Index(fields=["rank", "-overdue", "id"], name="arrears_by_urgency")],
                        "constraints": [
                            models.UniqueConstraint(
                                models.F("customer"), models.F("issuer"), name="one_row_of_arrears_an_account"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="BankStatement",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("digest", models.CharField(db_index=True, max_length=64)),
                        ("formats", models.CharField(max_length=100, verbose_name="format")),
                        ("first_day", config.common.fields.DateField(verbose_name="first day")),
                        ("last_day", config.common.fields.DateField(verbose_name="last day")),
                        ("count", models.PositiveIntegerField(default=0)),
                        (
                            "amount",
                            config.common.fields.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=14),
                        ),
                        ("imported_at", models.DateTimeField(verbose_name="imported")),
                        ("withdrawn_at", models.DateTimeField(null=True, verbose_name="withdrawn")),
                        ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                        (
                            "imported_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "issuer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="billing.issuer",
                                verbose_name="issuer",
                            ),
                        ),
                        (
                            "withdrawn_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "bank statement",
                        "verbose_name_plural": "bank statements",
                    },
                ),
                migrations.CreateModel(
                    name="Bookkeeping",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("tax_office", models.CharField(blank=True, max_length=4)),
                        ("email", models.EmailField(blank=True, max_length=254)),
                        ("accounts", models.JSONField(default=dict)),
                        (
                            "issuer",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="billing.issuer"
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "accounting settings",
                        "verbose_name_plural": "accounting settings",
                    },
                ),
                migrations.CreateModel(
                    name="BusinessMark",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("changed_on", config.common.fields.DateField()),
                        ("was_business", models.BooleanField()),
                        (
                            "customer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="business_marks",
                                to="customers.customer",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                        "default_permissions": (),
                    },
                ),
                migrations.CreateModel(
                    name="Cancellation",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "correction",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="cancels",
                                to="billing.invoice",
                            ),
                        ),
                        (
                            "invoice",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="cancellation",
                                to="billing.invoice",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                    },
                ),
                migrations.CreateModel(
                    name="CollectiveIdentifier",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("cause_pl", models.TextField(blank=True)),
                        ("cause_en", models.TextField(blank=True)),
                        ("number", models.CharField(max_length=35, verbose_name="collective identifier")),
                        ("is_wanted", models.BooleanField(db_index=True, default=True)),
                        ("resolved_at", models.DateTimeField(null=True)),
                        ("misses", models.PositiveIntegerField(default=0)),
                        ("not_before", models.DateTimeField(null=True)),
                        (
                            "issuer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="collective_identifiers",
                                to="billing.issuer",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "collective identifier",
                        "verbose_name_plural": "collective identifiers",
                        "constraints": [
                            models.UniqueConstraint(
                                models.F("issuer"), models.F("number"), name="identifier_is_asked_once"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Dispute",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "body",
                            models.CharField(
                                choices=[
                                    ("coordinator", "the Negotiation Coordinator"),
                                    ("regulator", "the President of URE"),
                                ],
                                default="coordinator",
                                max_length=20,
                                verbose_name="who decides",
                            ),
                        ),
                        ("filed_on", config.common.fields.DateField(verbose_name="filed on")),
                        ("ended_on", config.common.fields.DateField(blank=True, null=True, verbose_name="ended on")),
                        (
                            "outcome",
                            models.CharField(
                                blank=True,
                                choices=[("lost", "against the customer"), ("other", "for the customer, or otherwise")],
                                max_length=10,
                                verbose_name="outcome",
                            ),
                        ),
                        (
                            "customer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="disputes",
                                to="customers.customer",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "dispute",
                        "verbose_name_plural": "disputes",
                        "ordering": ["pk"],
                        "default_permissions": (),
                    },
                ),
                migrations.CreateModel(
                    name="Exemption",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("valid_from", config.common.fields.DateField(verbose_name="first day")),
                        (
                            "ground",
                            models.CharField(
                                choices=[
                                    ("household", "household"),
                                    ("administration", "public administration"),
                                    ("armed_forces", "the armed forces"),
                                    ("education", "school or another part of the education system"),
                                    ("nursery", "nursery or children's club"),
                                    ("healthcare", "healthcare provider"),
                                    ("social_welfare", "social welfare unit"),
                                    ("public_benefit", "non-governmental or public benefit organisation"),
                                    ("railway", "transport by rail"),
                                    ("cogeneration", "combined heat and power"),
                                    ("farming", "farming or horticulture"),
                                    ("fish_farming", "fish farming"),
                                    ("forestry", "forestry"),
                                    (
                                        "processes",
                                        "mineralogical, electrolytic or metallurgical processes, or chemical reduction",
                                    ),
                                    ("energy_intensive", "energy-intensive plant"),
                                    ("air_and_sea", "propulsion of aircraft or ships"),
                                    ("electricity", "production of electricity"),
                                    ("energy_products", "production of energy products"),
                                    ("stationary_engines", "stationary engines"),
                                ],
                                max_length=20,
                                verbose_name="ground",
                            ),
                        ),
                        ("declared_on", config.common.fields.DateField(null=True)),
                        ("withdrawn_because", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                        (
                            "contract",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="exemptions",
                                to="customers.contract",
                            ),
                        ),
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
                            "withdrawn_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "ground of exemption from excise",
                        "verbose_name_plural": "grounds of exemption from excise",
                        "ordering": ["valid_from", "pk"],
                    },
                ),
                migrations.CreateModel(
                    name="FormerForecast",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("number", models.CharField(max_length=50, verbose_name="number")),
                        ("period_start", config.common.fields.DateField(verbose_name="first day")),
                        ("period_end", config.common.fields.EndDateField(verbose_name="last day")),
                        ("net", config.common.fields.DecimalField(decimal_places=2, max_digits=14, verbose_name="net")),
                        ("vat", config.common.fields.DecimalField(decimal_places=2, max_digits=14, verbose_name="VAT")),
                        ("vat_percent", models.DecimalField(decimal_places=2, max_digits=4)),
                        ("withdrawn_because", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                        (
                            "contract",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="former_forecasts",
                                to="customers.contract",
                            ),
                        ),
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
                            "settlement",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="former_forecasts",
                                to="billing.invoice",
                            ),
                        ),
                        (
                            "withdrawn_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "forecast of a former system",
                        "verbose_name_plural": "forecasts of a former system",
                        "ordering": ["period_start", "pk"],
                        "constraints": [
                            models.UniqueConstraint(
                                models.F("contract"),
                                models.F("number"),
                                condition=models.Q(("withdrawn_because", "")),
                                name="former_forecast_counts_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Gateway",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("cause_pl", models.TextField(blank=True)),
                        ("cause_en", models.TextField(blank=True)),
                        ("is_on", models.BooleanField(default=False)),
                        ("api_url", models.URLField()),
                        ("is_test", models.BooleanField(default=False)),
                        ("sealed_api_key", models.TextField()),
                        ("sealed_signature_key", models.TextField()),
                        ("payout_sender", models.CharField(blank=True, max_length=100)),
                        ("payout_account", models.CharField(blank=True, max_length=26)),
                        (
                            "issuer",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT, related_name="gateway", to="billing.issuer"
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "payment gateway",
                        "verbose_name_plural": "payment gateways",
                    },
                ),
                migrations.CreateModel(
                    name="HistoricalBookkeeping",
                    fields=[
                        ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                        ("tax_office", models.CharField(blank=True, max_length=4)),
                        ("email", models.EmailField(blank=True, max_length=254)),
                        ("accounts", models.JSONField(default=dict)),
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
                            "issuer",
                            models.ForeignKey(
                                blank=True,
                                db_constraint=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="billing.issuer",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "historical accounting settings",
                        "verbose_name_plural": "historical accounting settings",
                        "ordering": ("-history_date", "-history_id"),
                        "get_latest_by": ("history_date", "history_id"),
                    },
                    bases=(simple_history.models.HistoricalChanges, models.Model),
                ),
                migrations.CreateModel(
                    name="HistoricalDispute",
                    fields=[
                        ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                        (
                            "body",
                            models.CharField(
                                choices=[
                                    ("coordinator", "the Negotiation Coordinator"),
                                    ("regulator", "the President of URE"),
                                ],
                                default="coordinator",
                                max_length=20,
                                verbose_name="who decides",
                            ),
                        ),
                        ("filed_on", config.common.fields.DateField(verbose_name="filed on")),
                        ("ended_on", config.common.fields.DateField(blank=True, null=True, verbose_name="ended on")),
                        (
                            "outcome",
                            models.CharField(
                                blank=True,
                                choices=[("lost", "against the customer"), ("other", "for the customer, or otherwise")],
                                max_length=10,
                                verbose_name="outcome",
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
                            "customer",
                            models.ForeignKey(
                                blank=True,
                                db_constraint=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="customers.customer",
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
                        "verbose_name": "historical dispute",
                        "verbose_name_plural": "historical disputes",
                        "ordering": ("-history_date", "-history_id"),
                        "get_latest_by": ("history_date", "history_id"),
                    },
                    bases=(simple_history.models.HistoricalChanges, models.Model),
                ),
                migrations.CreateModel(
                    name="LetterWithdrawal",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("withdrawn_on", config.common.fields.DateField()),
                        ("is_waived", models.BooleanField(default=False)),
                        (
                            "letter",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="withdrawal",
                                to="billing.letter",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="MailPause",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("cause_pl", models.TextField(blank=True)),
                        ("cause_en", models.TextField(blank=True)),
                        ("failures", models.PositiveIntegerField()),
                        ("until", models.DateTimeField()),
                    ],
                    options={
                        "abstract": False,
                    },
                ),
                migrations.CreateModel(
                    name="MetRefundRequest",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("account", models.CharField(max_length=40)),
                        ("requested_on", config.common.fields.DateField()),
                        (
                            "refund",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="met_request",
                                to="billing.entry",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Move",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "given",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT, related_name="move_in", to="billing.entry"
                            ),
                        ),
                        (
                            "taken",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT, related_name="move_out", to="billing.entry"
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Note",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("text", models.TextField(verbose_name="note")),
                        ("at", models.DateTimeField(verbose_name="entered on")),
                        (
                            "follow_up_on",
                            config.common.fields.DateField(db_index=True, null=True, verbose_name="follow up on"),
                        ),
                        ("followed_up_at", models.DateTimeField(null=True)),
                        ("key", models.CharField(max_length=32)),
                        (
                            "by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                                verbose_name="entered by",
                            ),
                        ),
                        (
                            "customer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="notes",
                                to="customers.customer",
                                verbose_name="customer",
                            ),
                        ),
                        (
                            "followed_up_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "note",
                        "verbose_name_plural": "notes",
                        "ordering": ["pk"],
                    },
                ),
                migrations.CreateModel(
                    name="Ticket",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("move_out", "Moving out"),
                                    ("address", "New postal address"),
                                    ("instalments", "Paying in instalments"),
                                    ("due_date", "A later due date"),
                                    ("complaint", "Complaint"),
                                    ("question", "Question"),
                                ],
                                max_length=20,
                                verbose_name="kind",
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("open", "with customer service"),
                                    ("waiting", "waiting for the customer"),
                                    ("booked", "booked"),
                                    ("done", "dealt with"),
                                    ("declined", "declined"),
                                    ("withdrawn", "withdrawn"),
                                ],
                                db_index=True,
                                default="open",
                                max_length=10,
                                verbose_name="state",
                            ),
                        ),
                        ("opened_on", config.common.fields.DateField(verbose_name="Received on")),
                        ("since", config.common.fields.DateField()),
                        ("day", config.common.fields.DateField(null=True)),
                        ("address", models.CharField(blank=True, max_length=250)),
                        ("readings", models.JSONField(default=dict)),
                        ("instalments", models.PositiveSmallIntegerField(null=True)),
                        ("booked_for", config.common.fields.DateField(null=True)),
                        ("booked_address", models.CharField(blank=True, max_length=250)),
                        ("is_reading_asked_for", models.BooleanField(default=False)),
                        (
                            "complaint",
                            models.OneToOneField(
                                null=True,
                                on_delete=django.db.models.deletion.SET_NULL,
                                related_name="ticket",
                                to="billing.complaint",
                            ),
                        ),
                        (
                            "contract",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="tickets",
                                to="customers.contract",
                            ),
                        ),
                        (
                            "customer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="tickets",
                                to="customers.customer",
                                verbose_name="customer",
                            ),
                        ),
                        (
                            "invoice",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="billing.invoice",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "request",
                        "verbose_name_plural": "requests",
                        "ordering": ["-pk"],
                        "indexes": [
                            models.Index(
                                models.Case(
                                    models.When(
                                        status=models.Func(output_field=models.CharField(), template="'open'"),
                                        then="since",
                                    ),
                                    default=models.Func(output_field=models.DateField(), template="'9999-12-31'"),
                                    output_field=models.DateField(),
                                ),
                                models.Case(
                                    models.When(
                                        status__in=[
                                            models.Func(output_field=models.CharField(), template="'waiting'"),
                                            models.Func(output_field=models.CharField(), template="'booked'"),
                                        ],
                                        then=models.Func(output_field=models.CharField(), template="'0'"),
                                    ),
                                    default=models.Func(output_field=models.CharField(), template="'1'"),
                                ),
                                models.OrderBy(models.F("id"), descending=True),
                                name="most_urgent_tickets_first",
                            ),
                            models.Index(
                                models.F("status"),
                                models.Case(
                                    models.When(
                                        status=models.Func(output_field=models.CharField(), template="'open'"),
                                        then="since",
                                    ),
                                    default=models.Func(output_field=models.DateField(), template="'9999-12-31'"),
                                    output_field=models.DateField(),
                                ),
                                models.Case(
                                    models.When(
                                        status__in=[
                                            models.Func(output_field=models.CharField(), template="'waiting'"),
                                            models.Func(output_field=models.CharField(), template="'booked'"),
                                        ],
                                        then=models.Func(output_field=models.CharField(), template="'0'"),
                                    ),
                                    default=models.Func(output_field=models.CharField(), template="'1'"),
                                ),
                                models.OrderBy(models.F("id"), descending=True),
                                name="tickets_by_state",
                            ),
                            models.Index(fields=["status", "since", "id"], name="longest_waiting_tickets"),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="RefundFile",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("made_at", models.DateTimeField()),
                        ("downloaded_at", models.DateTimeField(null=True)),
                        (
                            "issuer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="billing.issuer",
                                verbose_name="issuer",
                            ),
                        ),
                        (
                            "made_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "file of refunds",
                        "verbose_name_plural": "files of refunds",
                    },
                ),
                migrations.CreateModel(
                    name="Relief",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("instalments", "Instalment plan"),
                                    ("deferral", "Deferred due date"),
                                    ("pause", "Pause in collection"),
                                    ("write_off", "Write-off"),
                                    ("waiver", "Waiver of interest"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("granted_on", config.common.fields.DateField()),
                        ("last_entry_id", models.PositiveBigIntegerField()),
                        ("last_day", config.common.fields.DateField(null=True)),
                        ("stops_interest", models.BooleanField(default=False)),
                        ("reason", models.CharField(max_length=200)),
                        ("key", models.CharField(max_length=32, unique=True)),
                        ("ended_on", config.common.fields.DateField(null=True)),
                        ("withdrawn_on", config.common.fields.DateField(null=True)),
                        (
                            "by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "customer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="reliefs",
                                to="customers.customer",
                            ),
                        ),
                        (
                            "issuer",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.issuer"
                            ),
                        ),
                        (
                            "letter",
                            models.OneToOneField(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="billing.letter",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "relief",
                        "verbose_name_plural": "reliefs",
                        "ordering": ["pk"],
                        "permissions": [
                            ("agree_instalments", "Can agree an instalment plan"),
                            ("defer_due_date", "Can defer a due date"),
                            ("pause_collection", "Can pause collection"),
                            ("write_off_debt", "Can write a debt off"),
                            ("waive_interest", "Can waive interest"),
                        ],
                        "default_permissions": (),
                    },
                ),
                migrations.CreateModel(
                    name="Replacement",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "cancelled",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="replacements",
                                to="billing.invoice",
                            ),
                        ),
                        (
                            "invoice",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="replaced",
                                to="billing.invoice",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                    },
                ),
                migrations.CreateModel(
                    name="Retraction",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("way", models.CharField(max_length=30)),
                        ("what_pl", models.TextField()),
                        ("what_en", models.TextField()),
                        ("reason", models.CharField(max_length=200)),
                        ("at", models.DateTimeField()),
                        (
                            "by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "customer",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="retractions",
                                to="customers.customer",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-pk"],
                    },
                ),
                migrations.CreateModel(
                    name="Revisit",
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
                                choices=[("interest", "Interest"), ("write_offs", "Write Offs")], max_length=10
                            ),
                        ),
                        ("customer_id", models.PositiveBigIntegerField()),
                        ("due_on", models.DateField()),
                        ("basis", models.PositiveBigIntegerField(null=True)),
                    ],
                    options={
                        "default_permissions": (),
                        "indexes": [
                            models.Index(fields=["customer_id", "step"], name="revisits_by_customer"),
                            models.Index(fields=["step", "due_on"], name="revisits_by_day"),
                            models.Index(fields=["step", "basis"], name="revisits_by_basis"),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SellerChange",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("day", config.common.fields.DateField()),
                        (
                            "contract",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="seller_change",
                                to="customers.contract",
                            ),
                        ),
                    ],
                    options={
                        "default_permissions": (),
                    },
                ),
                migrations.CreateModel(
                    name="StaleArrears",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("customer_id", models.PositiveBigIntegerField(db_index=True)),
                    ],
                    options={
                        "default_permissions": (),
                    },
                ),
                migrations.CreateModel(
                    name="ApiAnswer",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("sha256", models.CharField(max_length=64)),
                        ("status", models.PositiveSmallIntegerField(default=0)),
                        ("body", models.TextField(blank=True)),
                        ("at", models.DateTimeField()),
                        (
                            "token",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="answers",
                                to="billing.apitoken",
                            ),
                        ),
                    ],
                    options={
                        "default_permissions": (),
                        "constraints": [
                            models.UniqueConstraint(models.F("token"), models.F("sha256"), name="key_is_answered_once")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="StatementLine",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("format", models.CharField(max_length=10)),
                        ("account", models.CharField(blank=True, max_length=40)),
                        ("identity", models.CharField(db_index=True, max_length=64)),
                        ("reference", models.CharField(blank=True, max_length=100)),
                        (
                            "payment",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="billing.payment"
                            ),
                        ),
                        (
                            "statement",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="lines",
                                to="billing.bankstatement",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="CollectedInvoice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("amount", config.common.fields.DecimalField(decimal_places=2, max_digits=14, null=True)),
                        (
                            "invoice",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.invoice"
                            ),
                        ),
                        (
                            "identifier",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="items",
                                to="billing.collectiveidentifier",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                models.F("identifier"), models.F("invoice"), name="invoice_is_collected_once"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="OnlinePayment",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("cause_pl", models.TextField(blank=True)),
                        ("cause_en", models.TextField(blank=True)),
                        ("order", models.CharField(db_index=True, max_length=100)),
                        ("payment_id", models.CharField(blank=True, max_length=40, verbose_name="Paynow's number")),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("NEW", "begun"),
                                    ("PENDING", "being processed"),
                                    ("CONFIRMED", "paid"),
                                    ("REJECTED", "not authorised"),
                                    ("ERROR", "failed at the gateway"),
                                    ("EXPIRED", "not made in time"),
                                    ("ABANDONED", "given up for another try"),
                                    ("CANCELLED", "called off by the payer"),
                                ],
                                default="NEW",
                                max_length=10,
                                verbose_name="state",
                            ),
                        ),
                        ("begun_at", models.DateTimeField(verbose_name="begun at")),
                        (
                            "amount",
                            config.common.fields.DecimalField(
                                decimal_places=2, max_digits=14, null=True, verbose_name="amount"
                            ),
                        ),
                        ("pay_url", models.TextField(blank=True)),
                        ("asked_at", models.DateTimeField(null=True)),
                        ("ask_at", models.DateTimeField(db_index=True, null=True)),
                        (
                            "booked",
                            models.OneToOneField(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="online",
                                to="billing.payment",
                            ),
                        ),
                        (
                            "customer",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="online_payments",
                                to="customers.customer",
                                verbose_name="customer",
                            ),
                        ),
                        (
                            "gateway",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="payments",
                                to="billing.gateway",
                                verbose_name="issuer",
                            ),
                        ),
                        (
                            "invoice",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="billing.invoice",
                            ),
                        ),
                        (
                            "tops_up",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.SET_NULL,
                                related_name="+",
                                to="customers.contract",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "online payment",
                        "verbose_name_plural": "online payments",
                        "indexes": [
                            models.Index(
                                condition=models.Q(("status", ""), _negated=True),
                                fields=["status", "id"],
                                name="online_payments_by_state",
                            ),
                            models.Index(
                                condition=models.Q(("cause_pl", ""), _negated=True),
                                fields=["id"],
                                name="online_payments_for_staff",
                            ),
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                models.F("gateway"),
                                models.F("payment_id"),
                                condition=models.Q(("payment_id", ""), _negated=True),
                                name="online_payment_is_stored_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Post",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("at", models.DateTimeField()),
                        ("is_customers", models.BooleanField(default=False)),
                        ("text", models.TextField(blank=True)),
                        ("event_pl", models.TextField(blank=True)),
                        ("event_en", models.TextField(blank=True)),
                        ("key", models.CharField(blank=True, max_length=32, null=True, unique=True)),
                        (
                            "by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "ticket",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE, related_name="posts", to="billing.ticket"
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                        "default_permissions": (),
                    },
                ),
                migrations.CreateModel(
                    name="RefundTransfer",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("account", models.CharField(blank=True, max_length=40, verbose_name="bank account")),
                        (
                            "entry",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT, related_name="transfer", to="billing.entry"
                            ),
                        ),
                        (
                            "file",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="transfers",
                                to="billing.refundfile",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ReliefItem",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("amount", config.common.fields.DecimalField(decimal_places=2, max_digits=14)),
                        ("due_on", config.common.fields.DateField()),
                        (
                            "debt",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.entry"
                            ),
                        ),
                        (
                            "relief",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="items", to="billing.relief"
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["due_on", "pk"],
                        "default_permissions": (),
                    },
                ),
                migrations.CreateModel(
                    name="Attachment",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("file", models.FileField(max_length=200, upload_to="")),
                        ("name", models.CharField(max_length=100)),
                        ("size", models.PositiveIntegerField()),
                        (
                            "post",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="attachments",
                                to="billing.post",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["pk"],
                        "default_permissions": (),
                    },
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddField(
                    model_name="collectiveidentifier",
                    name="invoices",
                    field=models.ManyToManyField(
                        related_name="collective_identifiers", through="billing.CollectedInvoice", to="billing.invoice"
                    ),
                ),
                migrations.AddField(
                    model_name="payment",
                    name="awaited",
                    field=models.ManyToManyField(
                        blank=True, related_name="awaiting_payments", to="billing.collectiveidentifier"
                    ),
                ),
                migrations.AddField(
                    model_name="delivery",
                    name="post",
                    field=models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="delivery",
                        to="billing.post",
                    ),
                ),
                migrations.AddField(
                    model_name="entry",
                    name="relief",
                    field=models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="billing.relief",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddIndex(
                    model_name="payment",
                    index=models.Index(fields=["date", "amount"], name="billing_pay_date_263ed5_idx"),
                ),
                migrations.AddIndex(
                    model_name="delivery",
                    index=models.Index(
                        condition=models.Q(("state", ""), _negated=True),
                        fields=["state", "id"],
                        name="deliveries_by_state",
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=models.Index(
                        condition=models.Q(("kind", "opening")),
                        fields=["issuer", "reference"],
                        name="opening_documents",
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddIndex(
                    model_name="payment",
                    index=models.Index(fields=["amount", "date"], name="payments_by_amount"),
                ),
                migrations.AddIndex(
                    model_name="delivery",
                    index=models.Index(
                        condition=models.Q(("channel", ""), _negated=True),
                        fields=["channel", "id"],
                        name="deliveries_by_channel",
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=models.Index(
                        condition=models.Q(("kind", "opening")), fields=["customer", "id"], name="opening_by_customer"
                    ),
                ),
            ],
        ),
        config.common.migrating.Together(
            operations=[
                migrations.AddIndex(
                    model_name="payment",
                    index=models.Index(fields=["date", "id"], name="payments_by_date"),
                ),
                migrations.AddConstraint(
                    model_name="delivery",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("complaint__isnull", True),
                                ("invoice__isnull", False),
                                ("letter__isnull", True),
                                ("post__isnull", True),
                                ("reminder__isnull", True),
                            ),
                            models.Q(
                                ("complaint__isnull", True),
                                ("invoice__isnull", True),
                                ("letter__isnull", False),
                                ("post__isnull", True),
                                ("reminder__isnull", True),
                            ),
                            models.Q(
                                ("complaint__isnull", True),
                                ("invoice__isnull", True),
                                ("letter__isnull", True),
                                ("post__isnull", True),
                                ("reminder__isnull", False),
                            ),
                            models.Q(
                                ("complaint__isnull", False),
                                ("invoice__isnull", True),
                                ("letter__isnull", True),
                                ("post__isnull", True),
                                ("reminder__isnull", True),
                            ),
                            models.Q(
                                ("complaint__isnull", True),
                                ("invoice__isnull", True),
                                ("letter__isnull", True),
                                ("post__isnull", False),
                                ("reminder__isnull", True),
                            ),
                            _connector="OR",
                        ),
                        name="delivery_is_of_one_thing",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(fields=["identity"], name="billing_pay_identit_1b6073_idx"),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(
                condition=models.Q(("customer", None), ("is_set_aside", False)),
                fields=["customer", "date"],
                name="waiting_payments",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(
                models.F("issuer"),
                models.F("identity"),
                condition=models.Q(("is_withdrawn", False)),
                name="standing_payment_counts_once",
            ),
        ),
    ]
