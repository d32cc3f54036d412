"""Reading a report's page."""

import html
import re

NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup)).strip()


def plots(page):
    """The captions of the figures that have a curve, bars or cells in them."""
    figures = re.findall(r"(?s)<figcaption>(.*?)</figcaption>(.*?)</figure>", page)
    return [text_of(caption) for caption, body in figures if re.search(r"<(path|rect|td)\b", body)]


def verdicts(page):
    return [text_of(verdict).split()[0].lower() for verdict in re.findall(r'(?s)<p class="verdict.*?</p>', page)]


def tables(page):
    """The text of each cell, by the table's id and then by row."""
    found = {}
    for name, body in re.findall(r'(?s)<div class="table[^"]*" id="(\w+)">.*?<tbody>(.*?)</tbody>', page):
        rows = re.findall(r"(?s)<tr.*?</tr>", body)
        found[name] = [[text_of(cell) for cell in re.findall(r"(?s)<td.*?</td>", row)] for row in rows]
    return found


def shows(cell, value):
    """Whether the cell starts with the value, to three digits, as a percentage or with any SI prefix."""
    number = re.match(NUMBER, cell.replace("−", "-"))
    if not number:
        return False
    scales = [0.01] if "%" in cell else [1000.0**power for power in range(-8, 6)]
    return any(abs(float(number[0]) * scale - value) <= 0.005 * abs(value) for scale in scales)
