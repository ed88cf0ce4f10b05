"""The Polish must not read as a machine's."""

import re
from pathlib import Path

import django
from babel.messages import pofile
from django.contrib.staticfiles import finders
from django.utils import translation

from config.common.refusal import Message
from config.common.words import say

ROOT = Path(__file__).parents[1]
# As in "zmieniony(-na)(-ne)" and "został(a)".
ENDINGS_IN_BRACKETS = re.compile(r"\w\(-?[a-ząęłńó]{1,4}\)")


def test_no_text_of_ours_or_of_the_admin_offers_a_choice_of_endings():
    folders = [ROOT / "config", *(Path(django.__file__).parent / "contrib" / app for app in ("admin", "auth"))]
    texts = []
    for folder in folders:
        with (folder / "locale/pl/LC_MESSAGES/django.po").open("rb") as file, translation.override("pl"):
            for each in filter(lambda each: each.id, pofile.read_po(file)):
                texts.append(translation.ngettext(*each.id, 2) if each.pluralizable else translation.gettext(each.id))
    assert list(filter(ENDINGS_IN_BRACKETS.search, texts)) == []


def test_the_admin_does_not_bend_a_sentence_round_a_nominative():
    with translation.override("pl"):
        assert translation.gettext("Change %s") % "taryfa" == "Edycja: taryfa"


def test_the_dot_of_an_abbreviation_also_ends_its_sentence():
    assert say(Message("It belongs to %(issuer)s.", issuer="Iskra sp. z o.o.")) == "It belongs to Iskra sp. z o.o."
    assert say(Message("It belongs to %(issuer)s.", issuer="Iskra")) == "It belongs to Iskra."


def test_the_pages_typeface_is_served():
    named = re.findall(r'url\("(fonts/.+?)"\)', (ROOT / "static/frame.css").read_text("utf-8"))
    assert len(list(filter(finders.find, named))) == 2
