"""The explorer, in Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from dense import solve
from serving import add

EDGES = [("ann", "tent"), ("ann", "stove"), ("bob", "tent"), ("bob", "lamp")]
EDGES += [("club", "bob"), ("club", "cy"), ("cy", "lamp")]
VIEWS = ["", "?q=t", "node?name=tent", "pair?a=tent&b=lamp", "reasons?node=cy&item=tent"]
VIEWS += ["what-if?op=add&source=cy&target=stove", "store"]
QUIET = ["background-networking", "component-update", "gpu", "quic", "sync"]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium")
    assert program, "install Chromium"
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{it}" for it in QUIET)]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def page(browser):
    """Fails its test on a script error, a breach of the page's policy, or a foreign request."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda it: "Content Security Policy" in it.text and faults.append(it.text))
    page.on("request", lambda it: it.url.startswith("http://127.0.0.1:") or faults.append(it.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def server(serve, tmp_path):
    labels = tmp_path / "titles.csv"
    labels.write_text(f"id,title\ntent,Dome Tent\nlamp,{'Lamp' * 40}\n")
    return serve(EDGES, "--labels", labels)


def visit(page, server, view):
    page.goto("about:blank")
    page.goto(f"{server.address}/#/{view}")
    expect(page.locator("h1")).to_be_visible()
    expect(page.locator(".loading")).to_have_count(0)


def rows(page, card):
    return (
        page.locator("section")
        .filter(has=page.get_by_role("heading", name=card))
        .locator("tbody tr")
    )


def true_score(edges, a, b):
    names = sorted({name for edge in edges for name in edge})
    return solve([(*edge, 1) for edge in edges], names)[names.index(a), names.index(b)]


def test_the_keyboard_leads_from_a_search_to_a_drawing_and_back(page, server):
    visit(page, server, "store")
    page.keyboard.type("/dome\n")
    expect(rows(page, "Matches for")).to_have_count(1)
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Dome Tent")
    expect(rows(page, "Similar nodes")).to_contain_text(["Lamp", "stove"])
    for key in ["Tab"] * 4 + ["Enter"]:
        page.keyboard.press(key)
    expect(page.locator(".ancestor bdi")).to_have_text(["ann"])
    assert page.url.endswith("#/pair?a=tent&b=stove")
    page.go_back()
    expect(page.locator("h1")).to_have_text("Dome Tent")


def test_a_recommendation_leads_to_its_reasons(page, server):
    visit(page, server, "node?name=cy")
    page.get_by_role("link", name="Why Dome Tent").click()
    expect(rows(page, "What cy points to")).to_contain_text(["100%"])


def test_the_drawing_is_sized_by_the_true_shares(page, server):
    visit(page, server, "pair?a=Dome+Tent&b=lamp")
    expect(page.locator(".figures")).to_contain_text(f"{true_score(EDGES, 'tent', 'lamp'):.4f}")
    # club reaches tent with 1/2 and lamp with 1, in two steps; bob reaches each with 1/2, in one.
    expect(page.locator(".ancestor")).to_have_text(["club55%", "bob45%"])
    expect(page.locator(".step.a")).to_have_text(["bob"])
    for part in [".ancestor", ".area path.a"]:
        style = "it => parseFloat(getComputedStyle(it)[it.matches('a') ? 'width' : 'strokeWidth'])"
        club, bob = (it.evaluate(style) for it in page.locator(part).all())
        assert club > bob


@pytest.mark.parametrize("op", ["add", "remove"])
def test_what_if_shows_before_and_after_and_stores_nothing(page, server, op):
    edge = ("cy", "stove") if op == "add" else ("bob", "tent")
    after = [*EDGES, edge] if op == "add" else [it for it in EDGES if it != edge]
    visit(page, server, "what-if")
    page.get_by_label("Change").select_option(op)
    page.get_by_label("From").fill(edge[0])
    page.get_by_label("To", exact=True).fill(edge[1])
    page.keyboard.press("Enter")
    row = rows(page, "Largest moves").filter(has_text="stove").filter(has_text="Dome Tent")
    scores = [f"{true_score(edges, 'stove', 'tent'):.4f}" for edges in [EDGES, after]]
    expect(row.locator("td")).to_contain_text(scores)
    moves = rows(page, "Largest moves").count()
    expect(page.locator(".cell.up, .cell.down")).to_have_count(2 * moves)
    assert server.get("stats")["edges"] == len(EDGES)


def test_what_if_tries_an_event_where_a_store_takes_only_those(page, serve):
    server = serve([], window="1h")
    server.write(add("ann", "tent", "record", time=1000))
    visit(page, server, "what-if?source=ann&target=stove")
    expect(rows(page, "Largest moves")).to_contain_text(["+0.2400"])


def test_a_bipartite_store_shows_its_items_and_takes_bare_ids(page, serve):
    server = serve([(1, 1), (2, 2)], bipartite=True)
    visit(page, server, "")
    expect(rows(page, "Most linked items")).to_contain_text(["right:1", "right:2"])
    visit(page, server, "what-if?source=1&target=2")
    expect(rows(page, "Largest moves").filter(has_text="left:1left:2")).to_contain_text(["+0."])


def test_the_store_view_follows_the_store(page, server):
    visit(page, server, "store")
    expect(page.locator("dt:text-is('Damping') + dd")).to_have_text("0.6")
    server.write(add("dee", "tent"))
    expect(page.locator("dt:text-is('Directed edges') + dd")).to_have_text(f"{len(EDGES) + 1}")


def test_names_and_titles_are_never_markup(page, serve, tmp_path):
    odd = "<b>a&b=#?%20</b>"
    (tmp_path / "titles.csv").write_text("id,title\nb,<b>bold</b>\n")
    server = serve([("<b>r", odd), ("<b>r", "b")], "--labels", tmp_path / "titles.csv")
    visit(page, server, "")
    for link, view, shown in [
        (odd, odd, "<b>bold</b>"),
        ("Try without", "What if", "<b>r"),
        ("<b>bold</b>", "Why are", "<b>r"),
    ]:
        page.get_by_role("link", name=link).last.click()
        expect(page.locator("h1")).to_contain_text(view)
        expect(page.locator(".loading")).to_have_count(0)
        expect(page.locator("main")).to_contain_text(shown)
        expect(page.locator("b, .failure")).to_have_count(0)


def test_every_view_fits_a_narrow_screen_in_light_and_dark(page, server):
    page.set_viewport_size({"width": 320, "height": 600})
    for view in VIEWS:
        visit(page, server, view)
        expect(page.locator(".failure")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 320, view
    for scheme, is_bright in [("light", True), ("dark", False)]:
        page.emulate_media(color_scheme=scheme)
        red = "it => parseInt(getComputedStyle(document.body)[it].slice(4))"
        assert (page.evaluate(red, "backgroundColor") > 128) == is_bright
        assert (page.evaluate(red, "color") < 128) == is_bright


def test_empty_loading_and_failed_states_say_what_to_do(page, serve):
    server = serve([])
    visit(page, server, "")
    expect(page.locator("main")).to_contain_text("Add edges")
    server.write(add("a", "b"))
    for view, advice in [
        ("?q=zz", "Try fewer"),
        ("node?name=zz", "Search for “zz”"),
        ("node?name=a", "Try an edge to it"),
        ("pair?a=a&b=b", "Try an edge"),
        ("what-if?source=a&target=b", "Try another"),
        ("nowhere", "list of nodes"),
    ]:
        visit(page, server, view)
        expect(page.locator("main")).to_contain_text(advice)
    held = []
    page.route("**/v1/stats", lambda route: held.append(route))
    with page.expect_request("**/v1/stats"):
        page.get_by_role("link", name="Store", exact=True).click()
    expect(page.get_by_role("status")).to_contain_text("Go to another view")
    held.pop().abort()
    expect(page.get_by_role("alert")).to_contain_text("still running")
    page.unroute("**/v1/stats")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("main")).to_contain_text("Backlog")


def test_it_asks_for_the_token(page, serve, tmp_path):
    (tmp_path / "token").write_text("sesame")
    visit(page, serve(EDGES, "--token-file", tmp_path / "token"), "node?name=tent")
    for token, shown in [("guess", "not this server's"), ("sesame", "Similar nodes")]:
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_contain_text(shown)
