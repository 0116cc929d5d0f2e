import re
from pathlib import Path

from dd2d.deck.reference import page

ROOT = Path(__file__).parent.parent


def test_deck_reference_is_current():
    assert (ROOT / "docs/deck-reference.md").read_text() == page(), "python -m dd2d.deck.reference regenerates it"


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [(p, target) for p in pages for target in re.findall(r"\]\((?!https?:)([^)#]+)", p.read_text())]
    assert links
    assert not [(p.name, target) for p, target in links if not (p.parent / target).exists()]
