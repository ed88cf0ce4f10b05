from argparse import ArgumentParser
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from config.common import commands
from config.common.refusal import Refusal
from tariffs import operations, yaml_files


class Command(commands.Command):
    help = "Loads the shipped tariffs, or the given YAML files. A tariff that is on file is left as it is."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="*", metavar="FILE")
        parser.add_argument("--confirm", action="store_true", help="accept their unconfirmed facts")
        parser.add_argument("--draft", action="store_true", help="load them as drafts, to be approved at the desk")

    def handle(self, *, files: list[str], confirm: bool, draft: bool, **options: Any) -> None:
        with transaction.atomic():
            loaded = []
            for name in files or map(str, yaml_files.SHIPPED):
                data = commands.read_file(name)
                try:
                    loaded.append(yaml_files.load(data, as_draft=draft, keep_stored=not files))
                except Refusal as cause:
                    raise Refusal("%(file)s: %(cause)s", file=name, cause=cause) from cause
                if confirm:
                    operations.confirm(loaded[-1].tariff.facts.all(), by=None)
        for each in loaded:
            self.stdout.write(f"{each.tariff}: {_('loaded') if each.is_new else _('already on file')}")
            for fact in each.tariff.facts.open():
                self.stdout.write(f"  {_('unconfirmed')}: {fact}")
