"""The explorer, in Chromium."""

import re
import shutil
import signal

import pytest
from playwright.sync_api import expect, sync_playwright

from dense import solve
from serving import Server, add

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
    page, faults = browser.new_context().new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda it: "Content Security Policy" in it.text and faults.append(it.text))
    page.on("request", lambda it: it.url.startswith("http://127.0.0.1:") or faults.append(it.url))
    yield page
    page.context.close()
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
    expect(rows(page, "Because of what cy points to")).to_contain_text(["100%"])


def test_the_drawing_is_sized_by_the_true_shares(page, server):
    visit(page, server, "pair?a=Dome+Tent&b=lamp")
    expect(page.locator(".figures")).to_contain_text(f"{true_score(EDGES, 'tent', 'lamp'):.4f}")
    # club reaches tent with 1/2 and lamp with 1, in two steps; bob reaches each with 1/2, in one.
    expect(page.locator(".ancestor")).to_have_text(["bob45%", "Indirect links55%"])
    expect(page.locator(".lead")).to_have_text("1 node points to both")
    expect(page.locator("details .a")).to_have_text(["club → bob → Dome Tent"])
    for part in [".ancestor", ".area path.a"]:
        style = (
            "it => parseFloat(getComputedStyle(it)[it.matches('path') ? 'strokeWidth' : 'width'])"
        )
        bob, club = (it.evaluate(style) for it in page.locator(part).all())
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
    page.get_by_role("link", name="Try it as a new node").click()
    expect(rows(page, "Largest moves")).to_contain_text(["+0.2400"])


def test_a_bipartite_store_shows_its_items_and_takes_bare_ids(page, serve):
    server = serve([(1, 1), (2, 2)], bipartite=True)
    visit(page, server, "")
    expect(rows(page, "Most popular items")).to_contain_text(["Item 1", "Item 2"])
    visit(page, server, "what-if?source=1&target=2")
    expect(rows(page, "Largest moves").filter(has_text="User 1User 2")).to_contain_text(["+0."])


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
        ("node?name=zz", "“zz” is not in the store"),
        ("node?name=a", "It has no incoming links yet"),
        ("pair?a=a&b=b", "Try one edge"),
        ("what-if?source=a&target=b", "Enter another weight"),
        ("nowhere", "first page"),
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
        expect(page.get_by_label("Token")).to_be_focused()
        page.keyboard.type(f"{token}\n")
        expect(page.locator("main")).to_contain_text(shown)
    other = page.context.new_page()
    other.goto(page.url)
    expect(other.locator("main")).to_contain_text("Similar nodes")


TITLES = ["It (2017)", "Go (1999)", "M (1931)", "Spider-Man (2002)", "WALL·E (2008)"]
TITLES += ["Schindler's List (1993)"]
TITLES += [f"Itinerant Gothic Melodrama, The Sequel {at} (2000)" for at in range(6, 40)]


@pytest.fixture
def films(serve, tmp_path):
    """User 1 has rated films 0 to 39 in order. Users 2 to 9 have rated all from 6 on, and 10 only 50."""
    rows = [(1, film, 4, 1_700_000_000 + 86_400 * film) for film in range(40)]
    rows += [(user, film, 3, 1_705_000_000) for user in range(2, 10) for film in range(6, 40)]
    rows += [(10, 50, 5, 1_705_000_000)]
    lines = ["userId,movieId,rating,timestamp", *(",".join(map(str, it)) for it in rows)]
    (file := tmp_path / "ratings.csv").write_text("\n".join(lines))
    server = serve(file, weight_column="rating", history="all", on_demand=True)
    facts = (
        {"title": it, "genres": ["Drama", "Odd"][: 1 + at % 2]} for at, it in enumerate(TITLES)
    )
    server.write(
        *({"op": "set_attributes", "node": at, "attributes": it} for at, it in enumerate(facts))
    )
    return server


def test_every_edge_of_a_node_can_be_seen_and_a_users_newest_come_first(page, films):
    visit(page, films, "node?name=left:1")
    expect(page.locator("main")).to_contain_text("40 ratings")
    for newest, oldest in [(39, 25), (24, 10), (9, 0)]:
        expect(rows(page, "Ratings").locator("bdi")).to_have_text(TITLES[oldest : newest + 1][::-1])
        if oldest:
            page.get_by_role("button", name="Next").click()
    expect(page.get_by_role("button", name="Next")).to_be_disabled()


def test_a_directed_store_shows_both_directions(page, server):
    visit(page, server, "node?name=bob")
    expect(rows(page, "Nodes that point to it")).to_contain_text(["club"])
    expect(rows(page, "Nodes that it points to")).to_contain_text(["Lamp", "Dome Tent"])


def test_a_pair_leads_with_who_has_both_and_shows_its_past(page, films):
    visit(page, films, "pair?a=right:6&b=right:7")
    expect(page.locator(".lead")).to_have_text("9 users rated both")
    expect(page.locator(".ancestor bdi")).to_contain_text(
        ["User 1", "4 more users", "Indirect links"]
    )
    shares = [float(it.rstrip("%")) for it in page.locator(".ancestor .share").all_inner_texts()]
    assert sum(shares) == pytest.approx(100, abs=2)
    expect(page.locator("details table")).to_be_hidden()
    heights = page.locator(".chart polyline").evaluate("it => [...it.points].map(it => it.y)")
    # Film 7 has no rating until the eighth day, and from then on the same ones as film 6.
    assert (heights[0], heights[-1], sorted(heights, reverse=True)) == (1, 0, heights)
    expect(page.locator(".chart .across")).to_contain_text("2023-11-15")


def test_attributes_narrow_a_list_and_give_a_new_item_one(page, films):
    visit(page, films, "node?name=right:1")
    page.get_by_role("link", name="Odd", exact=True).click()
    expect(rows(page, "Similar items").locator("bdi")).to_have_count(15)
    expect(page.get_by_role("link", name="Remove the filter genres=Odd")).to_be_visible()
    assert set(rows(page, "Similar items").locator("bdi").all_inner_texts()) <= set(TITLES[1::2])
    films.write({"op": "set_attributes", "node": "new", "attributes": {"genres": ["Odd"]}})
    visit(page, films, "node?name=new")
    expect(page.locator("main")).to_contain_text("go by its attributes")


def test_what_if_knows_the_edge_and_the_sides(page, films):
    for query, said in [
        ("source=1&target=3", "already has the rating User 1 → Spider-Man (2002), at 4."),
        ("source=user 1&target=Item 3&weight=5", "going from 4 to 5"),
        ("source=10&target=3", "With the rating User 10 → Spider-Man (2002), at 1"),
        ("source=10&target=3&op=remove", "The store lacks the rating"),
        ("source=39&target=3", f"There is no user 39; that is the id of {TITLES[39]}"),
    ]:
        visit(page, films, f"what-if?{query}")
        expect(page.locator("main")).to_contain_text(said)
    visit(page, films, "pair?a=right:50&b=right:3")
    page.get_by_role("link", name="that would relate them").click()
    expect(rows(page, "Largest moves").filter(has_text="Spider-Man").first).to_be_visible()
    expect(page.locator("main")).to_contain_text("User 10 → Spider-Man")


def test_numbers_keep_their_digits_and_their_room(page, serve):
    server = serve([("a", "x", 12345), ("b", "x", 12346), ("c", "x", 1e-60), ("a", "y", 1)])
    visit(page, server, "node?name=x")
    expect(rows(page, "point to it")).to_contain_text(["12,346", "12,345", "1.00e-60"])
    listed = rows(page, "Similar").locator(".bar").inner_text()
    page.get_by_role("link", name="Why y").click()
    expect(page.locator(".figures dd").first).to_have_text(listed)


def test_titles_are_found_as_people_type_them(page, films):
    for q, title in zip(
        ["it", "go", "m", "spiderman", "wall-e", "schindlers list"], TITLES, strict=False
    ):
        visit(page, films, f"?q={q}")
        expect(rows(page, "Matches").first).to_contain_text(title)
    visit(page, films, "pair?a=spiderman&b=wall-e")
    expect(page.get_by_label("The other")).to_have_value("WALL·E (2008)")
    visit(page, films, "pair?a=it&b=sequel")
    page.get_by_role("alert").get_by_role("link").first.click()
    expect(page.locator(".lead")).to_have_text("1 user rated both")


def test_tabs_have_titles_and_back_returns_to_its_place(page, films):
    page.set_viewport_size({"width": 375, "height": 500})
    visit(page, films, "node?name=right:6")
    expect(page).to_have_title(re.compile(f"^{re.escape(TITLES[6])}"))
    link = rows(page, "Who rated it").last.get_by_role("link").first
    link.scroll_into_view_if_needed()
    place = page.evaluate("scrollY")
    link.click()
    expect(page).to_have_title(re.compile("^User 9"))
    assert page.evaluate("scrollY") == 0 < place
    page.go_back()
    page.wait_for_function("it => scrollY === it", arg=place)


def test_arrows_move_among_results_and_a_retry_is_offered_only_where_it_helps(page, films):
    visit(page, films, "?q=sequel")
    page.keyboard.press("/")
    for key in ["Down", "Down", "Down", "Up"]:
        page.keyboard.press(f"Arrow{key}")
    expect(rows(page, "Matches").nth(1).get_by_role("link")).to_be_focused()
    visit(page, films, "node?name=right:1&where=gneres%3DOdd")
    expect(page.get_by_role("alert")).to_contain_text('did you mean "genres"')
    expect(page.get_by_role("button", name="Try again")).to_have_count(0)


def test_titles_keep_their_words_on_a_phone_and_turn_no_text_round(page, films):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, films, "reasons?node=left:2&item=right:3")
    assert rows(page, "Because").first.locator("td").first.bounding_box()["width"] > 250
    films.write(add("ann\u202e", 3))
    visit(page, films, "reasons?node=ann%E2%80%AE&item=right:4")
    expect(page.locator("h2")).to_have_text("Because of what User ann\ufffd rated")


def test_the_store_view_shows_a_hang_and_follows_a_restart(page, server, path):
    visit(page, server, "store")
    server.process.send_signal(signal.SIGSTOP)
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    server.kill()
    again = Server(path, listen=server.address.removeprefix("http://"))
    try:
        expect(page.locator("main")).to_contain_text("Backlog")
    finally:
        again.kill()
