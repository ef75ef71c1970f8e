"""`tidelog lsp`, through a real client."""

import asyncio
import re
import subprocess
import sys

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities

COMMAND = [sys.executable, "-m", "tidelog", "lsp"]


def position(text, offset):
    before = text[:offset].split("\n")
    return types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2)


def offset(text, position):
    lines = text.split("\n")
    start = lines[position.line].encode("utf-16-le")[: 2 * position.character].decode("utf-16-le")
    return sum(len(line) + 1 for line in lines[: position.line]) + len(start)


class Editor:
    """Files in one folder. In the calls that take `at`, a `|` in that excerpt marks the cursor."""

    def __init__(self, client, folder):
        self.client, self.folder, self.texts, self.version = client, folder, {}, 0

    def uri(self, name):
        return (self.folder / name).as_uri()

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text)

    def text(self, uri, range):
        name = next(it.name for it in self.folder.iterdir() if it.as_uri() == uri)
        text = self.texts.get(name) or (self.folder / name).read_text()
        return name, range.start.line, text[offset(text, range.start) : offset(text, range.end)]

    async def diagnostics(self, name):
        # The server sends them before it answers any request.
        await self.client.text_document_hover_async(types.HoverParams(self.identifier(name), types.Position(0, 0)))
        return list(self.client.diagnostics.get(self.uri(name), []))

    def identifier(self, name="p.tl"):
        return types.TextDocumentIdentifier(self.uri(name))

    async def type(self, text, name="p.tl"):
        self.version += 1
        if name in self.texts:
            identifier = types.VersionedTextDocumentIdentifier(uri=self.uri(name), version=self.version)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(identifier, [change]))
        else:
            self.write(name, text)
            item = types.TextDocumentItem(self.uri(name), "tidelog", self.version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.texts[name] = text
        return await self.diagnostics(name)

    async def save(self, name="p.tl"):
        self.write(name, self.texts[name])
        self.client.text_document_did_save(types.DidSaveTextDocumentParams(self.identifier(name)))
        return await self.diagnostics(name)

    async def after_reading(self, name="p.tl"):
        """The diagnostics, once there are any. Those about data may come late on a busy machine."""
        async with asyncio.timeout(60):
            while not (found := await self.diagnostics(name)):
                await asyncio.sleep(0.05)
        return found

    def cursor(self, at, name="p.tl"):
        text = self.texts[name]
        where = position(text, text.index(at.replace("|", "")) + at.index("|"))
        return {"text_document": self.identifier(name), "position": where}

    async def hover(self, at):
        found = await self.client.text_document_hover_async(types.HoverParams(**self.cursor(at)))
        return found and found.contents.value

    async def definition(self, at, name="p.tl"):
        found = await self.client.text_document_definition_async(types.DefinitionParams(**self.cursor(at, name)))
        return [self.text(it.uri, it.range) for it in found or []]

    async def references(self, at, name="p.tl", definitions=True):
        parameters = types.ReferenceParams(context=types.ReferenceContext(definitions), **self.cursor(at, name))
        return sorted(
            self.text(it.uri, it.range) for it in await self.client.text_document_references_async(parameters)
        )

    async def complete(self, text):
        await self.type(text.replace("|", ""))
        found = await self.client.text_document_completion_async(types.CompletionParams(**self.cursor(text)))
        return {item.label: item for item in found or []}

    async def actions(self, diagnostic):
        parameters = types.CodeActionParams(self.identifier(), diagnostic.range, types.CodeActionContext([diagnostic]))
        return await self.client.text_document_code_action_async(parameters)

    def edited(self, edit):
        text = self.texts["p.tl"]
        return text[: offset(text, edit.range.start)] + edit.new_text + text[offset(text, edit.range.end) :]


@pytest_lsp.fixture(config=ClientServerConfig(server_command=COMMAND))
async def client(lsp_client: pytest_lsp.LanguageClient, tmp_path, request):
    options = request.node.get_closest_marker("options")
    parameters = types.InitializeParams(
        capabilities=client_capabilities("visual-studio-code"),
        root_uri=tmp_path.as_uri(),
        initialization_options=options and options.kwargs,
    )
    await lsp_client.initialize_session(parameters)
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def editor(client, tmp_path):
    (tmp_path / "my rulés").mkdir()
    return Editor(client, tmp_path / "my rulés")


async def test_diagnostics_follow_the_typing(editor):
    [error] = await editor.type('contact("😀", b).\r\nmet("😀", X) <- contcat(X, _).')
    assert (error.severity, editor.text(editor.uri("p.tl"), error.range)) == (1, ("p.tl", 1, "contcat(X, _)"))
    assert "did you mean `contact/2`" in error.message
    [error] = await editor.type("contact(a, b).\nmet(X) <- contact(X, ")
    assert "syntax error" in error.message
    [warning] = await editor.type("contact(a, b).\nmet(X) <- contact(X, Y).")
    assert (warning.severity, warning.code) == (2, "lone_variable")
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(editor.identifier()))
    assert await editor.diagnostics("p.tl") == []


SALES = "day,shop,Unit Price\n2024-01-01,north,3\n2024-01-02,south,3\n2024-01-05,north,4\n"
INPUT = '#tick 1d.\n#input sale(shop, "Unit Price") at day.\n'


@pytest.mark.parametrize(
    ("text", "wrong", "right"),
    [
        ("contact(a, b). met(X) <- contcat(X, _).", "contcat", "contact"),
        ("q(a, b). p(Shop) <- q(Shop, _), q(_, Shp).", "Shp", "Shop"),
        ("q(a, b). p(X) <- q(X, Y).", "Y", "_"),
        ("q(4). p(Y) <- q(X), Y is sqr(X).", "sqr(", "sqrt("),
        ('#tick 1d. #zone "Europe/Berln". p.', "Berln", "Berlin"),
        ("p <- now(T), T > 2024-01-08.", "p <-", "#tick 1d.\np <-"),
        (INPUT + "t(S) <- S = sum { P : sale(_, P) }.", "}", "} over now"),
        (INPUT + 'p <- sale("North", _).', '"North"', "north"),
        (INPUT + "p(S) <- sale(S, _), prev sale(S, _).", "1d", "data"),
        (INPUT.replace("Unit Price", "unit_prize") + "#output sale.", "unit_prize", "Unit Price"),
    ],
)
async def test_a_fix_mends_its_diagnostic_and_so_does_allowing_it(editor, text, wrong, right):
    editor.write("sale.csv", SALES)
    await editor.type(text)
    [found] = await editor.after_reading()
    actions = await editor.actions(found)
    texts = [editor.edited(action.edit.changes[editor.uri("p.tl")][0]) for action in actions]
    assert texts[0] == text.replace(wrong, right)
    assert actions[-1].title.startswith("Allow") == bool(found.code)
    for mended in texts:
        await editor.type(mended)
        assert await editor.save() == [], mended


async def test_a_bad_cell_is_shown_at_its_input(editor):
    editor.write("may.csv", "time,amount\n1,3\n2,many\n")
    await editor.type('p(1).\n#input sale(amount: number) at time file "may.csv".\n#output sale.')
    [error] = await editor.after_reading()
    assert editor.text(editor.uri("p.tl"), error.range) == ("p.tl", 1, "sale")
    assert [editor.text(it.location.uri, it.location.range) for it in error.related_information] == [
        ("may.csv", 2, "many")
    ]


async def test_standard_input_is_left_to_the_protocol(editor):
    assert await editor.type('#input p(x) file "-". #output p.') == []
    assert await editor.complete('#input p(|) file "-".') == {}


@pytest.mark.options(facts="inputs", choose=True)
async def test_options_name_the_facts_and_allow_choices(editor):
    editor.write("inputs/r.csv", "x\n1\n")
    assert await editor.type("p <- r(_), not q.  q <- not p.") == []


async def test_hover(editor):
    editor.write("open.csv", "place\nnorth\n")
    text = """#tick 1d.
#input sale(shop, amount: number) at day.
% Two good days
% in a row.
busy(Shop) <- open(Shop), (sale(Shop, _A), abs(_A) > 3) for 2d, ¬ ◆[1, 2] sale(Shop, 0).
low(M) <- M = min { A : sale(_, A) } over last 3d, now(T), M < min(T, 4).
"""
    assert await editor.type(text) == []
    expected = {
        "|busy": ["busy(Shop)", "timed", "Two good days\nin a row."],
        "op|en(": ["open(place)", "rigid", "input"],
        "(sale|(": ["sale(shop, amount: number)", "timed"],
        "|for 2d": ["without a break"],
        "|¬": ["`not F`"],
        "◆[1,| 2]": ["`once["],
        "|abs": ["without its sign"],
        "|min {": ["least V"],
        "|min(T": ["lesser number"],
        "|over last": ["so long a time up to now"],
        "|now(T)": ["present instant"],
        "#t|ick": ["instant lasts"],
        "|at day": ["time in this column"],
    }
    for at, parts in expected.items():
        assert [part for part in parts if part not in await editor.hover(at)] == [], at
    assert await editor.hover("Tw|o good") is None
    await editor.type(text + "broken(")
    assert "timed" in await editor.hover("|busy")


async def test_each_operator_of_the_glossary_has_its_hover(editor, root):
    section = re.search(r"## Operators(.*?)\n## ", (root / "docs/glossary.md").read_text(), re.DOTALL)[1]
    rows = re.findall(r"^\| `(.+?)` \| `(.+?)`.* \| (.+) \|$", section, re.MULTILINE)
    assert len(rows) > 25
    for word, written, meaning in rows:
        await editor.type(written.removesuffix(".") + ".")
        assert meaning in await editor.hover(f"|{word}")


async def test_definitions_and_references_across_includes(editor):
    editor.write("base.tl", "hot(a).\nhot(X) <- warm(X).\nlevel -> 3.")
    main = '#include "base.tl".\n#output hot.\nwarm(b). name(hot).\nalarm(X) <- hot(X), level > 2.'
    assert await editor.type(main) == []
    assert await editor.definition("<- h|ot") == [("base.tl", 0, "hot"), ("base.tl", 1, "hot")]
    assert await editor.definition("|level") == [("base.tl", 2, "level")]
    assert await editor.definition("base|.tl") == [("base.tl", 0, "")]
    assert await editor.definition("name(|hot") == []
    assert await editor.references("hot(|X)") == [("p.tl", 3, "X")] * 2
    assert await editor.references("<- h|ot", definitions=False) == [("p.tl", 1, "hot"), ("p.tl", 3, "hot")]

    # Alone it would lack `warm`, and what includes it is no longer open.
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(editor.identifier()))
    assert await editor.type((editor.folder / "base.tl").read_text(), "base.tl") == []
    assert await editor.definition("|warm", "base.tl") == [("p.tl", 2, "warm")]
    assert len(await editor.references("|hot(a)", "base.tl")) == 4


async def test_an_included_file_counts_as_it_is_in_the_editor(editor):
    editor.write("base.tl", "hot(a")
    [error] = await editor.type('#include "base.tl".\nalarm <- hot(a).')
    assert editor.text(editor.uri("p.tl"), error.range) == ("p.tl", 0, '"base.tl"')
    assert len(await editor.diagnostics("base.tl")) == 1
    await editor.type("hot(a", "base.tl")
    assert await editor.type("hot(a).", "base.tl") == []
    assert await editor.diagnostics("p.tl") == []


async def test_completion(editor):
    editor.write("sale.csv", SALES)
    editor.write("other.jsonl", '{"id": 1}\n')
    columns = {"day", "shop", "unit_price"}
    assert (await editor.complete("#input sale(|")).keys() == columns
    assert (await editor.complete("p.\n% Sales.\n#input sale(shop,\n  |) at day.\nq.")).keys() == columns
    assert (await editor.complete("#input sale(shop) at d|"))["day"].detail == "time"
    assert (await editor.complete('#input sale(|) file "other.jsonl".')).keys() == {"id"}
    assert editor.edited((await editor.complete('#input sale("s|")'))['"shop"'].text_edit) == '#input sale("shop")'
    assert "number" in await editor.complete("#input sale(shop: |")
    assert "format" in await editor.complete("#input sale(shop) at day |")
    assert editor.edited((await editor.complete("p.\n#in|"))["#include"].text_edit) == "p.\n#include"
    assert "gaps" in await editor.complete("#allow |")
    assert "past" in await editor.complete("p(N) <- N = count { q } over |")
    assert {"hot", "Shop", "once", "weekday", "count"} <= (await editor.complete("hot(a).\nalarm(Shop) <- h|")).keys()
    assert await editor.complete("p. % a |comment") == await editor.complete('p("a |text").') == {}


async def test_no_request_fails_at_any_place_of_a_half_typed_program(editor):
    whole = '#input é("a", #row) at t. /* 😀 */\r\n"p q"((X), [Y|_]) <- é(X, Y) % z\n, top 2 { X : ○p } over since q.'
    for length in range(0, len(whole) + 1, 3):
        await editor.type(whole[:length])
        for line, character in [(0, length), (1, length % 40), (2, 999), (9, 0), (0, 30)]:
            cursor = {"text_document": editor.identifier(), "position": types.Position(line, character)}
            await editor.client.text_document_completion_async(types.CompletionParams(**cursor))
            await editor.client.text_document_hover_async(types.HoverParams(**cursor))
            await editor.client.text_document_definition_async(types.DefinitionParams(**cursor))
    assert await editor.type("p.") == []


@pytest.mark.parametrize("sent", [b"", b"Content-Length: 5\r\n\r\nhello", b"nonsense\r\n\r\n"])
def test_what_is_not_the_protocol_is_an_error(sent):
    done = subprocess.run(COMMAND, input=sent, capture_output=True, timeout=60)
    assert (done.returncode, b"does not keep to the protocol" in done.stderr) == (1, True)
