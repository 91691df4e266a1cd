"""What labels and titles usually mean: the codes of the national accounts, and words in some languages."""

import re

_TOTAL = r"\btotal|\bsum(me?)?\b|i alt|insgesamt|totaal|計$|(합|소|입|요|치|급)계$|^(tu|tfu|tot\w*|p2\w*)$"
_IMPORT = r"import|einfuhr|輸入|수입|^(p7\w*|impo?|m)$"
_CAPITAL = "capital (fixe|fijo|fixo)"
_ROWS = (
    ("ignore", r"^(d11|b3[gn]t?|p1[123]\d?r?)$|of which|market output|own final use|^mixed income"),
    ("nonresidents", r"non-?res"),
    ("abroad", r"abroad|cif ?/ ?fob"),
    ("extra", r"employ(ment|ed)|^employees|earner|\bjobs\b|hours|persons|emission|\bco2\b|^emp\b|erwerbstätig"),
    ("purchase_tax", r"(tax|subsid).* on products|impostos.*produtos|impôts.* produits|gütersteuer|produktskatt"),
    ("purchase_tax", r"^(d21\w*|vat|txsp|tls)$"),
    ("gdp", r"^(gdp|gross domestic product)$"),
    ("value_added", r"value.added|valor (agregado|añadido|adicionado)|valeur ajoutée|wertschöpfung|bruttoprodukt"),
    ("value_added", r"付加価値|부가가치|^(b1g\w*|g?va|valu)$"),
    ("wages", r"compensation|wage|salar|r[eé]mun[eé]ra|entgelt|lønn|löne|雇用者所得|보수|^d1$"),
    ("profit", r"surplus|profit|exc[eé]dent|überschuss|driftsresultat|営業余剰|영업잉여|^b2\w*$"),
    ("depreciation", rf"of fixed capital|depreciation|{_CAPITAL}|abschreibung|kapitalslit|資本減耗|자본소모"),
    ("depreciation", r"^(k1|p51c|cfc)$"),
    ("quantity_tax", r"tax|subsid|subven|impost|impuesto|impôt|abgabe|skatt|税|補助金|생산세|^d29\w*$"),
    ("output", r"output|production$|producci[oó]n|produção|produk[st]+[ji]on|生産額|산출|총투입|^(p1r?|go)$"),
    ("import", _IMPORT + "|international transport"),
    ("total", _TOTAL),
)
_COLUMNS = (
    ("exports", r"export|ausfuhr|eksport|non-?res|輸出|수출|^(p6\w*|exp\w{0,2}|x)$"),
    ("margin", r"margin|marge|spanne|avanse|^ottm$"),
    ("purchase_tax", r"tax|impost|impuesto|impôt|steuer|skatt|^d21\w*$"),
    ("import", _IMPORT + "|関税"),
    ("inventory", r"inventor|stock|valuables|estoque|existencias|vorr[aä]t|lager|在庫|재고|귀중품"),
    ("inventory", r"^(p5[23mn]\w*|inv(en|nt))$"),
    ("investment", rf"capital.formation|invest|{_CAPITAL}|資本形成|자본형성|^(p51g?|gfcf)$"),
    ("government", r"govern|gobierno|publi|non-?profit|npish|isflsf|staat|offentlig|政府|정부|s1[35]$|^(ggfc|gov)$"),
    ("consumption", r"household|famílias|hogares|ménages|haushalt|hushold|民間消費|민간소비|s14$|^(hfce|hh)$"),
    ("total", _TOTAL + "|final (use|demand)|demanda final|output|生産額|산출"),
    ("consumption", r"consum|konsum|消費|소비"),
)
_BLOCKS = (
    ("ratios", r"coeffici|coeficien|inverse|leontief|multipli|market share|逆行列|계수"),
    ("paid", r"destino d|margins? matrix|tax matrix"),
    ("imports", r"(for|of) imports|import(ed|s)? (flows|use|matrix|table|products)|^import|importados|수입거래"),
    ("domestic", r"domestic|nacional|inländisch|국산거래"),
    ("supply", r"supply|\bmake\b|recursos|ressources|aufkommen|tilgang"),
    ("use", r"\buses?\b|\busos\b|emplois|verwendung|anvendelse"),
)


def meaning(side: str, labels: list[str]) -> str:
    """The role that a line's labels suggest, if any. Besides roles there are output, value_added, gdp, abroad."""
    return _first(_ROWS if side == "row" else _COLUMNS, labels)


def is_total(labels: list[str]) -> bool:
    """Whether a line calls itself a total."""
    return bool(_first((("total", _TOTAL),), labels))


def kind_of_block(titles: list[str]) -> str:
    """What the first of a block's titles that says anything suggests."""
    return next(filter(None, (_first(_BLOCKS, [title]) for title in titles)), "")


def _first(meanings: tuple[tuple[str, str], ...], labels: list[str]) -> str:
    return next((role for role, words in meanings if any(re.search(words, text, re.I) for text in labels)), "")
