"""Three programs that print the shift report. Each starts once, for {path: (days, layout)}."""

import os
import shutil
import subprocess
from pathlib import Path

import pypdfium2 as pdfium
import pytest
from reportlab.lib import colors, pagesizes
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from tests.pipelines.readers.pdf.shift_report import FOOT, RUNNING_HEAD

SIGNATURE = "Operator's signature ______________"
FAMILIES = {"sans": "Liberation Sans", "serif": "Liberation Serif", "mono": "Liberation Mono"}


def with_reportlab(reports):
    for path, (days, layout) in reports.items():
        size = pagesizes.landscape(pagesizes.A4) if layout.landscape else pagesizes.A4
        story = []
        for day in days:
            story += [
                Paragraph("Shift report", ParagraphStyle("", fontSize=16, leading=24)),
                Table(day.facts, hAlign="LEFT"),
                _small_table(day.refuelling),
                _log_table(day, layout, size[0] - 72),
                _small_table(day.summary),
                Paragraph(SIGNATURE),
                PageBreak() if layout.page_per_day else Spacer(1, 20),
            ]
        document = SimpleDocTemplate(str(path), pagesize=size, leftMargin=30, rightMargin=30)
        document.build(story, onFirstPage=_furnish, onLaterPages=_furnish)
        _rotate(path, layout.rotation)


def _furnish(canvas, document):
    width, height = document.pagesize
    canvas.setFont("Helvetica", 8)
    canvas.drawString(36, height - 50, RUNNING_HEAD)
    canvas.line(36, height - 54, width - 36, height - 54)
    canvas.drawString(36, 50, FOOT)
    canvas.drawRightString(width - 36, 50, f"Page {document.page}")


def _small_table(rows):
    grid = [("GRID", (0, 0), (-1, -1), 0.5, colors.grey)]
    return Table(rows, style=grid, hAlign="LEFT", spaceBefore=12, spaceAfter=12)


def _log_table(day, layout, width):
    font = {"sans": "Helvetica", "serif": "Times-Roman", "mono": "Courier"}[layout.font]

    def cell(text, row, column):
        alignment = ("left", "center", "right").index(layout.alignment(column, row == 0))
        sizes = {"fontSize": layout.size, "leading": 1.2 * layout.size}
        style = ParagraphStyle("", fontName=font, alignment=alignment, **sizes)
        return Paragraph(f"<b>{text}</b>" if row == 0 else text or "&nbsp;", style)

    rows = [[cell(t, r, c) for c, t in enumerate(row)] for r, row in enumerate(day.table(layout))]
    every = ((0, 0), (-1, -1))
    style = {
        "grid": [("GRID", *every, 0.5, colors.black)],
        "half": [("GRID", (0, 1), (-1, -1), 0.5, colors.black)],
        "rows": [("LINEBELOW", *every, 0.5, colors.grey)],
        "zebra": [("ROWBACKGROUNDS", *every, [colors.lightgrey, colors.white])],
        "none": [],
    }[layout.rules] + [("VALIGN", *every, layout.valign.upper())]
    style += [(f"{side}PADDING", *every, layout.padding) for side in ("TOP", "BOTTOM")]
    style += [(f"{side}PADDING", *every, 3) for side in ("LEFT", "RIGHT")]
    heights = [70 if layout.tall and r % 7 == 3 else None for r in range(len(rows))]
    widths = [share * width for share in layout.shares]
    return Table(rows, widths, heights, style, repeatRows=int(layout.repeats_header))


def with_chromium(reports):
    from playwright.sync_api import sync_playwright

    program = _program("chromium")
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    small = '<div style="font-size:8px;margin:0 36px;width:100%">{}</div>'.format
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        page = browser.new_page()
        for path, (days, layout) in reports.items():
            page.set_content(_html(days, layout))
            page.pdf(
                path=path,
                format="A4",
                landscape=layout.landscape,
                print_background=True,
                margin={"top": "2cm", "bottom": "2cm", "left": "1.2cm", "right": "1.2cm"},
                display_header_footer=True,
                header_template=small(RUNNING_HEAD),
                footer_template=small(
                    f'{FOOT}<span style="float:right" class="pageNumber"></span>'
                ),
            )
            _rotate(path, layout.rotation)
        browser.close()


def _html(days, layout):
    def cells(row, tag="td"):
        return "<tr>" + "".join(f"<{tag}>{text or '&nbsp;'}</{tag}>" for text in row) + "</tr>"

    def table(rows, kind):
        return f'<table class="{kind}">{"".join(map(cells, rows))}</table>'

    style = f"""
        body {{ font: {layout.size}pt '{FAMILIES[layout.font]}' }}
        table {{ border-collapse: collapse; margin: 10pt 0 }}
        td, th {{ padding: {layout.padding}pt 3pt; vertical-align: {layout.valign} }}
        .small td {{ border: 1px solid grey }}
        .log {{ width: 100% }}
        th {{ text-align: {layout.header_align} }}
        thead {{ display: table-{"header" if layout.repeats_header else "row"}-group }}
        section + section {{ break-before: {"page" if layout.page_per_day else "auto"} }}
    """ + {
        "grid": ".log td, .log th { border: 1px solid } th { background: #ddd }",
        "half": ".log td { border: 1px solid } th { background: #ddd }",
        "rows": ".log td, .log th { border-bottom: 1px solid grey }",
        "zebra": ".log tr:nth-child(even) { background: #e4e4e4 }",
        "none": "",
    }[layout.rules]
    for column, share in enumerate(layout.shares):
        width = f"width: {share:.0%};" if layout.wraps else ""
        style += (
            f".log td:nth-child({column + 1}) {{ {width} text-align: {layout.alignment(column)} }}"
        )
    style += ".log tbody tr:nth-child(7n+3) { height: 70pt }" * layout.tall
    sections = [
        f"<section><h1>Shift report</h1>{table(day.facts, 'facts')}{table(day.refuelling, 'small')}"
        f'<table class="log"><thead>{cells(day.table(layout)[0], "th")}</thead>'
        f"<tbody>{''.join(map(cells, day.table(layout)[1:]))}</tbody></table>"
        f"{table(day.summary, 'small')}<p>{SIGNATURE}</p></section>"
        for day in days
    ]
    return f"<!doctype html><style>{style}</style>{''.join(sections)}"


def with_libreoffice(reports):
    for path, report in reports.items():
        path.with_suffix(".fodt").write_text(_writer_document(*report))
    convert([path.with_suffix(".fodt") for path in reports], "pdf")
    for path, (_, layout) in reports.items():
        _rotate(path, layout.rotation)


def convert(sources, suffix):
    """With LibreOffice, into the sources' own folder."""
    folder = sources[0].parent
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [_program("soffice"), profile, "--headless", "--convert-to", suffix]
    # Linux distributions ship Writer and Calc apart, each as a library beside the program.
    libraries = {file.name for file in Path(command[0]).resolve().parent.glob("lib*lo.so")}
    part, library = ("Writer", "sw") if sources[0].suffix == ".fodt" else ("Calc", "sc")
    if libraries and f"lib{library}lo.so" not in libraries:
        pytest.skip(f"LibreOffice has no {part}")
    subprocess.run([*command, "--outdir", folder, *sources], check=True, capture_output=True)


def _writer_document(days, layout):
    def style(name, family, *properties):
        inner = "".join(f"<style:{each}/>" for each in properties)
        return f'<style:style style:name="{name}" style:family="{family}">{inner}</style:style>'

    def paragraph(text, name="left"):
        return f'<text:p text:style-name="{name}">{text}</text:p>'

    def row(texts, box, alignment=lambda column: "left", height="low"):
        cells = (
            f'<table:table-cell table:style-name="{box}">{paragraph(text, alignment(column))}'
            "</table:table-cell>"
            for column, text in enumerate(texts)
        )
        return f'<table:table-row table:style-name="{height}">{"".join(cells)}</table:table-row>'

    def table(columns, rows, name):
        columns = "".join(f'<table:table-column table:style-name="{each}"/>' for each in columns)
        return f'<table:table table:style-name="{name}">{columns}{rows}</table:table><text:p/>'

    def small(rows, box):
        return table(["any"] * len(rows[0]), "".join(row(each, box) for each in rows), "small")

    def log(day):
        header, *body = day.table(layout)
        rows = row(header, "head", lambda column: layout.header_align)
        if layout.repeats_header:
            rows = f"<table:table-header-rows>{rows}</table:table-header-rows>"
        for r, texts in enumerate(body):
            height = "tall" if layout.tall and r % 7 == 2 else "low"
            rows += row(texts, ("even", "odd")[r % 2], layout.alignment, height)
        return table([f"c{column}" for column in range(len(header))], rows, "log")

    size = (842, 595) if layout.landscape else (595, 842)
    font = (
        f'text-properties fo:font-family="{FAMILIES[layout.font]}" fo:font-size="{layout.size}pt"'
    )
    cell = (
        f'table-cell-properties fo:padding-top="{layout.padding}pt" fo:padding-left="3pt" '
        f'fo:padding-bottom="{layout.padding}pt" fo:padding-right="3pt" '
        f'style:vertical-align="{layout.valign}" '
    )
    box, shade = 'fo:border="0.5pt solid #000000" ', 'fo:background-color="#e0e0e0" '
    under = 'fo:border-bottom="0.5pt solid #808080" '
    head, even, odd = {
        "grid": (box + shade, box, box),
        "half": (shade, box, box),
        "rows": (under, under, under),
        "zebra": (shade, "", shade),
        "none": ("", "", ""),
    }[layout.rules]
    new_page = f'paragraph-properties fo:break-before="{"page" if layout.page_per_day else "auto"}"'
    styles = [
        *(
            style(side, "paragraph", f'paragraph-properties fo:text-align="{side}"', font)
            for side in ("left", "center", "right")
        ),
        style("title", "paragraph", new_page, 'text-properties fo:font-size="16pt"'),
        *(
            style(name, "table-cell", cell + extra)
            for name, extra in {
                "head": head,
                "even": even,
                "odd": odd,
                "box": box,
                "bare": "",
            }.items()
        ),
        *(
            style(f"c{n}", "table-column", f'table-column-properties style:column-width="{w}pt"')
            for n, w in enumerate(share * (size[0] - 72) for share in layout.shares)
        ),
        style("tall", "table-row", 'table-row-properties style:min-row-height="70pt"'),
        style("small", "table", 'table-properties style:width="330pt" table:align="left"'),
        style(
            "log", "table", f'table-properties style:width="{size[0] - 72}pt" table:align="left"'
        ),
    ]
    body = "".join(
        paragraph("Shift report", "title")
        + small(day.facts, "bare")
        + small(day.refuelling, "box")
        + log(day)
        + small(day.summary, "box")
        + paragraph(SIGNATURE)
        for day in days
    )
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{n}="{urn}:{n}:1.0"' for n in ("office", "style", "text", "table"))
    return f"""<?xml version="1.0" encoding="UTF-8"?>
        <office:document {spaces} xmlns:fo="{urn}:xsl-fo-compatible:1.0" office:version="1.2"
          office:mimetype="application/vnd.oasis.opendocument.text">
        <office:automatic-styles>{"".join(styles)}
          <style:page-layout style:name="page"><style:page-layout-properties
            fo:page-width="{size[0]}pt" fo:page-height="{size[1]}pt" fo:margin="36pt"/>
          </style:page-layout></office:automatic-styles>
        <office:master-styles>
          <style:master-page style:name="Standard" style:page-layout-name="page">
          <style:header><text:p>{RUNNING_HEAD}</text:p></style:header>
          <style:footer><text:p>{FOOT}<text:tab/><text:page-number/></text:p></style:footer>
        </style:master-page></office:master-styles>
        <office:body><office:text>{body}</office:text></office:body></office:document>"""


def _program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def _rotate(path, degrees):
    """Draws each page turned, inside a form XObject, and lets /Rotate turn half of them back."""
    if not degrees:
        return
    source, turned = pdfium.PdfDocument(path.read_bytes()), pdfium.PdfDocument.new()
    for index in range(len(source)):
        matrix = pdfium.PdfMatrix().rotate(degrees, ccw=True)
        left, bottom, right, top = matrix.on_rect(0, 0, *source.get_page_size(index))
        page = turned.new_page(right - left, top - bottom)
        form = source.page_as_xobject(index, turned).as_pageobject()
        form.transform(matrix.translate(-left, -bottom))
        page.insert_obj(form)
        page.gen_content()
        page.set_rotation(degrees * (index % 2))
    turned.save(os.fspath(path))


PRINTERS = {"reportlab": with_reportlab, "chromium": with_chromium, "libreoffice": with_libreoffice}
