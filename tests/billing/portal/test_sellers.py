import re

from django.template.loader import render_to_string
from django.urls import reverse

from billing.documents.logos import set_logo
from billing.documents.pdf import render_pdf
from config.common import clock
from tests import world
from tests.billing.invoices.pages import words_of
from tests.customers.helpers import photo


def test_a_page_bears_the_sellers_name_logo_and_contact_details(home, visitor):
    issuer = world.issuer(contact="<b>tel.</b> 61 800 00 00 (8-16), bok@example.com")
    set_logo(issuer, photo((80, 60)).read(), now=clock.now(), by=None)
    for browser in (visitor(), visitor(world.login_of(home))):
        page = browser.get("/").content.decode()
        assert f"· {issuer}</title>" in page
        assert '&lt;b&gt;tel.&lt;/b&gt; <a href="tel:618000000">61 800 00 00</a> (8-16)' in page
        assert '<a href="mailto:bok@example.com">' in page
    assert visitor().get(re.search(r'src="(/logo/\d+/)"', page)[1]).content.startswith(b"\x89PNG")
    set_logo(issuer, None, now=clock.now(), by=None)
    assert "/logo/" not in visitor().get("/").content.decode()


def test_a_customer_sees_their_own_seller_and_a_visitor_the_largest(home, visitor, page_of):
    world.contract()
    other, theirs = world.issuer("gen"), world.contract(seller="gen")
    names = str(home.seller), str(other)
    assert [name in world.text_of(visitor().get("/")) for name in names] == [True, False]
    assert [name in page_of(theirs, "/") for name in names] == [False, True]


def test_the_emergency_number_is_on_every_page_and_on_paper(home, january, visitor):
    browser = visitor(world.login_of(home))
    pages = [browser.get(url).content.decode() for url in ("/", january.get_absolute_url(), "/no-such-page/")]
    pages += [visitor().get(reverse("account_login")).content.decode(), render_to_string("500.html")]
    assert all('href="tel:992"' in page for page in pages)
    assert f"Pogotowie gazowe 992 · Faktura rozliczeniowa {january.number} · strona 1" in words_of(render_pdf(january))
