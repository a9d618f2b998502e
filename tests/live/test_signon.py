"""A real OpenID provider, and Chromium's virtual passkey, on a site that gains and loses both."""

import json
import re

import pyotp
import pytest
from playwright.sync_api import expect

from tests.live.browser import check_accessibility
from tests.live.counterparts import OpenIdProvider
from tests.live.services import free_port
from tests.live.site import PASSWORD, Site

pytestmark = pytest.mark.slow

GROUPS = {
    "doctors": {"team": "Cardiology", "role": "clinician"},
    "strict": {"team": "Strict", "role": "admin"},
}


@pytest.fixture(scope="module")
def port():
    return free_port()


@pytest.fixture(scope="module")
def provider(port):
    with OpenIdProvider(f"http://localhost:{port}/login/oidc/callback/") as provider:
        yield provider


@pytest.fixture(scope="module")
def site(tmp_path_factory, provider, port):
    site = Site(tmp_path_factory.mktemp("signon"), "--processes=1")
    site.add_user("clara")  # before the provider is turned on
    site.port = port
    site.environment |= {
        "TWWEB_OIDC_ISSUER": provider.url,
        "TWWEB_OIDC_CLIENT_ID": "twweb",
        "TWWEB_OIDC_CLIENT_SECRET": "shared-secret",
        "TWWEB_OIDC_SCOPES": "profile groups",
        "TWWEB_OIDC_GROUPS": json.dumps(GROUPS),
    }
    with site:
        yield site


@pytest.fixture
def new_page(browser, site):
    """At localhost, as a passkey needs a host name."""
    contexts = []

    def new_page():
        contexts.append(browser.new_context(base_url=f"http://localhost:{site.port}"))
        return contexts[-1].new_page()

    yield new_page
    for context in contexts:
        context.close()


def click(page, name, role="button"):
    page.get_by_role(role, name=name).click()


def answer(page, field, text):
    page.fill(f"input[name={field}]", text)
    page.press(f"input[name={field}]", "Enter")


def by_provider(page, who, path="/"):
    page.goto(path)
    click(page, "Sign in with your hospital account", "link")
    answer(page, "who", who)
    return page


def by_password(page, name):
    page.goto("/")
    page.fill("input[name=username]", name)
    answer(page, "password", PASSWORD)
    return page


def shows(page, text):
    expect(page.locator("body")).to_contain_text(text)


def test_groups_give_and_take_access(provider, new_page):
    claims = {"preferred_username": "clara", "name": "Søren Åberg"}
    provider.set_accounts(s1=claims | {"groups": ["doctors"]})
    page = by_provider(new_page(), "s1", "/profile/")
    shows(page, "clara-2 · Clinician in Cardiology")
    shows(page, "Søren Åberg")
    provider.set_accounts(s1=claims | {"groups": ["canteen"]})
    refused = by_provider(new_page(), "s1")
    shows(refused, "in no group")
    check_accessibility(refused)
    page.reload()
    expect(page).to_have_url(re.compile("/login/"))
    shows(by_password(new_page(), "clara"), "Sign out")


def test_after_signing_out_the_provider_asks_again(provider, new_page):
    provider.set_accounts(s2={"groups": ["doctors"]})
    page = by_provider(new_page(), "s2", "/login/?next=//localhost:1/")
    click(page, "Sign out")
    shows(by_provider(page, "nobody"), "cancelled")


def test_the_provider_is_no_way_round_a_required_second_factor(provider, new_page):
    strict = {"groups": ["strict"]}
    provider.set_accounts(s3=strict | {"amr": ["pwd", "mfa"]}, s4=strict | {"amr": ["pwd"]})
    admin = by_provider(new_page(), "s3", "/team/")
    click(admin, "Require a second factor")
    shows(admin, "Required.")
    page = by_provider(new_page(), "s4", "/profile/")
    shows(page, "Strict requires a second factor")
    click(page, "Add an authenticator app", "link")
    app = pyotp.TOTP(page.inner_text("#key").replace(" ", ""))
    check_accessibility(page)
    answer(page, "code", app.now())
    click(page, "I have kept them", "link")
    shows(page, "s4 · Admin in Strict")
    shows(by_provider(new_page(), "s4"), "One more step")


def test_an_answer_works_only_in_the_browser_that_asked(provider, new_page):
    provider.set_accounts(s5={"groups": ["doctors"]})
    page, addresses = new_page(), []
    page.on("request", lambda request: addresses.append(request.url))
    shows(by_provider(page, "s5"), "Sign out")
    other = new_page()
    other.goto(next(address for address in addresses if "/callback/?code=" in address))
    shows(other, "cancelled, refused or took too long")


def test_a_provider_that_is_down_leaves_passwords_working(provider, new_page):
    provider.stop()
    try:
        page = new_page()
        page.goto("/login/oidc/")
        shows(page, "Signing in with your hospital account failed")
        shows(by_password(page, "clara"), "Sign out")
    finally:
        provider.start()


def test_a_passkey_is_asked_for_with_or_without_the_extra(site, new_page, tmp_path):
    site.add_user("petra")
    page = by_password(new_page(), "petra")
    browser = page.context.new_cdp_session(page)
    browser.send("WebAuthn.enable")
    key = {"protocol": "ctap2", "transport": "usb"}
    browser.send("WebAuthn.addVirtualAuthenticator", {"options": key})
    click(page, "petra", "link")
    click(page, "Set up a second factor", "link")
    click(page, "Add a passkey", "link")
    page.wait_for_load_state()
    answer(page, "name", "Key ring")
    recovery_code = page.locator("#codes code").first.inner_text()
    click(page, "Sign out")
    shows(by_password(page, "petra"), "One more step")
    check_accessibility(page)
    click(page, "Use your passkey")
    click(page, "Sign out")

    hide = "import sys; sys.modules.update(dict.fromkeys(['allauth', 'fido2', 'pynetdicom']))"
    (tmp_path / "sitecustomize.py").write_text(hide)
    site.stop()
    site.environment["PYTHONPATH"] = str(tmp_path)
    site.start()
    page.goto("/")
    shows(page, "lacks the extra twweb[signon]")
    shows(by_password(page, "petra"), "Passkeys do not work")
    answer(page, "code", recovery_code)
    shows(page, "Recovery codes left: 9")
    assert "twweb[dicom]" in site.run("dicom", "--url", site.url).stderr
