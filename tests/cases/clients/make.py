"""Writes three synthetic workbooks as clients might hand them over, and beside each the same data as plain tables.

The plain tables are in m³, km and money per period, converted here and not by depotree. Needs openpyxl and LibreOffice.
"""

# ruff: noqa: ANN001, ANN003, ANN201
import csv
import datetime
import math
import random
import subprocess
from pathlib import Path

from openpyxl import Workbook

HERE = Path(__file__).parent
MILE, POUND = 1.609344, 0.45359237


def workbook(name, sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book, HERE / name


def plain(name, **tables):
    (HERE / name).mkdir(exist_ok=True)
    for table, rows in tables.items():
        with (HERE / name / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            cells = ([f"{cell:.12g}" if isinstance(cell, float) else cell for cell in row] for row in rows)
            csv.writer(file, lineterminator="\n").writerows(cells)


def km(one, other):
    return 1.25 * 111 * math.hypot(one[0] - other[0], (one[1] - other[1]) * math.cos(math.radians(one[0])))


def german(rng):
    """Drinks in roll containers of 0.9 m³, with yearly costs in thousands."""
    sites = [
        ["Kassel", "Bestand", 51.31, 9.49, 310, 420, 1.8, None, 60],
        ["Hannover", "Bestand", 52.37, 9.73, 290, 380, 1.9, None, 45],
        ["Nürnberg", "Option", 49.45, 11.08, 180, 240, 1.6, 150, None],
        ["Leipzig", "Option", 51.34, 12.37, 260, 330, 1.5, 400, None],
    ]
    towns = [("Göttingen", 51.53, 9.93), ("Bielefeld", 52.02, 8.53), ("Fulda", 50.55, 9.68), ("Erfurt", 50.98, 11.03)]
    towns += [("Würzburg", 49.79, 9.95), ("Regensburg", 49.01, 12.1), ("Augsburg", 48.37, 10.9), ("Ulm", 48.4, 9.99)]
    months = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
    volumes = [[rng.randint(900, 1500) for _ in months] for _ in towns]
    totals = [sum(column) for column in zip(*volumes, strict=True)]
    book, path = workbook(
        "getraenke.xlsx",
        {
            "Deckblatt": [["Netzwerkstudie Getränkelogistik (synthetische Daten)"], ["Stand: Entwurf"]],
            "Annahmen": [
                ["Parameter", "Wert", "Einheit"],
                ["Planungshorizont", 2, "Jahre"],
                ["Kalkulationszins", 0.07],
                ["Dieselpreis", 1.65, "€/l"],
                ["1 RC entspricht", 0.9, "m³"],
            ],
            "Standorte": [
                ["Lagerstandorte, Bestand und Optionen"],
                [],
                [
                    "Standort",
                    "Status",
                    "Breite",
                    "Länge",
                    "Miete (T€/Jahr)",
                    "Personal (T€/Jahr)",
                    "Umschlag (€/RC)",
                    "Investition (T€)",
                    "Schließung (T€)",
                ],
                *sites,
            ],
            "Filialen": [
                ["Filial-Nr.", "Ort", "Breite", "Länge", "Verkaufsfläche"],
                *([101 + at, *town, rng.randint(8, 20) * 100] for at, town in enumerate(towns)),
            ],
            "Mengen 2025": [
                ["Auslieferung in RC"],
                ["Filial-Nr.", *months, "Summe"],
                *([101 + at, *row, sum(row)] for at, row in enumerate(volumes)),
                ["Gesamt", *totals, sum(totals)],
            ],
            "Fuhrpark": [
                ["Fahrzeug", "Stellplätze", "Kosten je km", "Bemerkung"],
                ["Sattelzug", 50, 3.4, "inkl. Rückfahrt"],
                ["Motorwagen", 28, 2.5, "inkl. Rückfahrt"],
            ],
        },
    )
    book["Annahmen"]["B3"].number_format = "0.0%"
    book.save(path)
    status = {"Bestand": "warehouse", "Option": "none"}
    plain(
        "getraenke",
        settings=[["setting", "value"], ["periods", 24], ["discount_rate", 0.07], ["round_trip", "no"]],
        sites=[
            [
                "id",
                "initial",
                "lat",
                "lon",
                "operating_cost",
                "labor_cost",
                "handling_cost",
                "opening_cost",
                "closing_cost",
            ],
            *(
                [
                    it[0],
                    status[it[1]],
                    *it[2:4],
                    it[4] * 1000 / 12,
                    it[5] * 1000 / 12,
                    it[6] / 0.9,
                    1000 * (it[7] or 0),
                    1000 * (it[8] or 0),
                ]
                for it in sites
            ),
        ],
        stores=[
            ["id", "lat", "lon", *range(1, 13)],
            *([101 + at, *towns[at][1:], *(0.9 * cell for cell in row)] for at, row in enumerate(volumes)),
        ],
        trucks=[["id", "capacity", "cost_per_km"], ["Sattelzug", 45, 3.4], ["Motorwagen", 25.2, 2.5]],
    )


def american(rng):
    """A year of shipments in pounds, a matrix in miles, a site that is ruled out, and two lists on one sheet."""
    sites = [
        ("Columbus", "Y", "Y", 39.96, -83.0, 240_000, 0),
        ("Memphis", "N", "Y", 35.15, -90.05, 150_000, 40_000),
        ("Atlanta", "N", "Y", 33.75, -84.39, 120_000, 30_000),
        ("Nashville", "N", "N", 36.16, -86.78, 60_000, 10_000),
    ]
    stores = [
        ("Dayton", 39.76, -84.19),
        ("Knoxville", 35.96, -83.92),
        ("Macon", 32.84, -83.63),
        ("Birmingham", 33.52, -86.8),
        ("Louisville", 38.25, -85.76),
        ("Savannah", 32.08, -81.09),
    ]
    lines, pounds = [], {}
    for day in range(1, 365, 4):
        date = datetime.date(2025, 1, 1) + datetime.timedelta(day)
        for store, *_ in rng.sample(stores, 4):
            weight = rng.randint(120, 400) * 100
            lines.append([f"BOL{50_000 + len(lines)}", f"{date.month}/{date.day}/2025", store, weight, "LTL"])
            pounds[store, date.month] = pounds.get((store, date.month), 0) + weight
    miles = [[round(km(site[3:5], store[1:]) / MILE) for store in stores] for site in sites]
    miles[1][5] = "n/a"
    book, path = workbook(
        "hardware.xlsx",
        {
            "Inputs": [
                ["Model inputs (synthetic data)"],
                [],
                ["Planning horizon (years)", 2],
                ["WACC", 0.09],
                ["Density (lb/ft³)", 12],
                [],
                ["Equipment", "Max payload (lbs)", "Linehaul $/mi"],
                ["53' dry van", 44_000, 4.6],
            ],
            "DCs": [
                ["DC", "Open today?", "In scope?", "Annual fixed cost ($)", "Startup cost ($)"],
                *([name, is_open, in_scope, fixed, start] for name, is_open, in_scope, _, _, fixed, start in sites),
            ],
            "Customers": [["Customer", "Sales rep territory"], *([store[0], "East"] for store in stores)],
            "2025 Shipments": [["BOL #", "Ship Date", "Consignee", "Weight (lbs)", "Mode"], *lines],
            "Mileage": [
                ["DC \\ Customer", *(store[0] for store in stores)],
                *([site[0], *row] for site, row in zip(sites, miles, strict=True)),
            ],
        },
    )
    book["Inputs"]["B4"].number_format = "0%"
    for row in book["DCs"]["D2:E5"]:
        for cell in row:
            cell.number_format = '"$"#,##0'
    book.save(path)
    m3 = 0.028316846592 / 12
    plain(
        "hardware",
        settings=[["setting", "value"], ["periods", 24], ["discount_rate", 0.09], ["round_trip", "no"]],
        sites=[
            ["id", "initial", "operating_cost", "opening_cost"],
            *([it[0], "warehouse" if it[1] == "Y" else "none", it[5] / 12, it[6]] for it in sites[:3]),
        ],
        stores=[
            ["id", *range(1, 13)],
            *([it[0], *(m3 * pounds.get((it[0], month), 0) for month in range(1, 13))] for it in stores),
        ],
        trucks=[["id", "capacity", "cost_per_km"], ["53' dry van", 44_000 * m3, 4.6 / MILE]],
        distances=[
            ["from", "to", "km"],
            *(
                [site[0], store[0], cell * MILE]
                for site, row in zip(sites[:3], miles, strict=False)
                for store, cell in zip(stores, row, strict=True)
                if cell != "n/a"
            ),
        ],
    )


def british(rng):
    """Sites on two sheets, cages a week, a haulier's tariff for each cage, a cost still to come, and no horizon."""
    places = {
        "Daventry": (52.26, -1.16),
        "Bristol": (51.45, -2.59),
        "Wakefield": (53.68, -1.5),
        "Exeter": (50.72, -3.53),
    }
    stores = [
        ("Leeds", 53.8, -1.55),
        ("York", 53.96, -1.08),
        ("Hull", 53.74, -0.33),
        ("Durham", 54.78, -1.58),
        ("Oxford", 51.75, -1.26),
        ("Bath", 51.38, -2.36),
        ("Leicester", 52.64, -1.13),
    ]
    cages = [(rng.randint(200, 400), rng.randint(80, 160)) for _ in stores]
    tariff = {site: [round(2 + 0.045 * km(place, store[1:]), 2) for store in stores] for site, place in places.items()}
    book, path = workbook(
        "grocer.xlsx",
        {
            "Read me": [
                ["Network review. All figures are synthetic."],
                ["A cage holds about three quarters of a cubic metre."],
            ],
            "Existing DCs": [
                ["Depot", "Rent (£k p.a.)", "Rates & utilities (£k p.a.)", "Dilapidations (£k)"],
                ["Daventry", 260, 90, 120],
                ["Bristol", 240, 85, 80],
            ],
            "Candidate sites": [
                ["Depot", "Rent (£k p.a.)", "Rates & utilities (£k p.a.)", "Fit-out (£k)"],
                ["Wakefield", 170, 60, "tbc"],
                ["Exeter", 150, 55, 250],
            ],
            "Store list": [
                ["Branch No", "Branch name", "Format", "Ambient cages/wk", "Chilled cages/wk"],
                *([f"{11 + at:03}", store[0], "Superstore", *cages[at]] for at, store in enumerate(stores)),
            ],
            "Haulier quote": [
                ["£ per cage", *(store[0] for store in stores)],
                *([site, *row] for site, row in tariff.items()),
            ],
            "FY24 P&L": [["Line", "£k"], ["Distribution", 2140], ["Property", 675]],
        },
    )
    book.save(path)
    subprocess.run(["soffice", "--headless", "--convert-to", "ods", "--outdir", HERE, path], check=True)
    path.unlink()
    plain(
        "grocer",
        settings=[["setting", "value"], ["periods", 36]],
        sites=[
            ["id", "initial", "operating_cost", "opening_cost", "closing_cost"],
            ["Daventry", "warehouse", 350_000 / 12, 0, 120_000],
            ["Bristol", "warehouse", 325_000 / 12, 0, 80_000],
            ["Wakefield", "none", 230_000 / 12, 300_000, 0],
            ["Exeter", "none", 205_000 / 12, 250_000, 0],
        ],
        stores=[["id", "demand"], *([f"{11 + at:03}", sum(row) * 0.75 * 52 / 12] for at, row in enumerate(cages))],
        rates=[
            ["from", "to", "rate"],
            *([site, f"{11 + at:03}", rate / 0.75] for site, row in tariff.items() for at, rate in enumerate(row)),
        ],
    )


for client in (german, american, british):
    client(random.Random(1))
