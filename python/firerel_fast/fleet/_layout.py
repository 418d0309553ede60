"""The columns of a fleet's records, and the units that each may have."""

from firerel_fast._tables import Column, Layout
from firerel_fast._tables._logs import ASSET, EVENT_DATE
from firerel_fast._tables._units import DAYS, DAYS_IN_MONTH

THOUSAND_KM = {"1000 km": 1, "km": 1e-3, "1000 mile": 1.609344, "mile": 1.609344e-3}
_A_MONTH = {"month": 1, "year": 1 / 12, "год": 1 / 12, "week": DAYS_IN_MONTH / 7, "day": DAYS_IN_MONTH}
_PER_HOURS = {
    f"{many}hour": 24 * DAYS_IN_MONTH / size for many, size in (("", 1), ("1000 ", 1e3), ("million ", 1e6))
}
_DAYS = {"": 1, **DAYS, "год": 1 / 24, "1000 hour": 1000 / 24}
# "Час ремонту" is the time of repair, in whatever unit follows.
_DAYS |= {f"{unit} час".strip(): factor for unit, factor in _DAYS.items()}
FAILURES = (
    r"(mean )?(number )?(failures?|breakdowns?|faults)( rate)?|lambda|λ|(кількість |количество "
    r"|число |кол во |інтенсивність |интенсивность )?(відмов\w*|отказ\w*|поломо?к\w*)"
)
MTBF = (
    r"mtbf|mttf|(mean )?(time )?(between|to) (failures?|breakdowns?)|(напрацювання відмову|наработка отказ)"
)
_USAGE = {f"{far} {time}": a * b for far, a in THOUSAND_KM.items() for time, b in _A_MONTH.items()}
_MILEAGE = r"mileage|distance|пробіг|пробег"

LAYOUT = Layout(
    {
        "failures": Column((FAILURES,), _A_MONTH | _PER_HOURS, unit="failures a month"),
        "mtbf": Column((MTBF,), _DAYS, unit="day"),
        "total_failures": Column(
            (rf"(total |number |no |n )*({FAILURES}|repairs|(work )?orders)( count| total)?",), {"": 1}
        ),
        "repair": Column(
            (
                r"(mean )?(time to )?repair( time| duration)?|mttr|downtime"
                r"|(время |тривалість |длительность )?(ремонт|прост[оі])\w*",
                r"(mean )?(downtime|down( time)?|outage( time| duration)?|out service|duration)( \w+)?",
            ),
            _DAYS,
            unit="day",
        ),
        "total_repair": Column(
            (
                r"(total|cumulative|sum) (repair|down|downtime|outage)( time)?"
                r"|(repair|down|downtime)( time)? total",
            ),
            _DAYS,
            unit="day",
        ),
        "period": Column(
            (r"(observation |reporting )?period|(time )?observed|service|calendar( time)?|період|период",),
            _DAYS,
            unit="day",
        ),
        "uptime": Column(
            (r"(total )?(up ?time|(operating|operation|running|run)( time)?)|напрацювання|наработка",),
            _DAYS,
            unit="day",
        ),
        "closed": Column(
            (),
            dated=(
                r"(.* )?(clos(ed?|ing)|complet\w+|finish\w*|end(ed)?|repaired|restored|returned"
                r"|back|up)( .*)?|(date )?out|.*(закрит|закрыт|заверш|оконча|закінч|кінець|конец).*",
            ),
        ),
        "date": Column(
            (),
            dated=(
                r"(.* )?(open(ed)?|start(ed)?|fail(ed|ure)|breakdown|down|reported)( .*)?"
                r"|.*(відкрит|открыт|почат|начал).*",
                EVENT_DATE,
            ),
        ),
        "mileage": Column(
            (rf"(total |загальний |общий )?({_MILEAGE})|odometer", ""), {"": 1, **THOUSAND_KM}, unit="1000 km"
        ),
        "age": Column(
            (r"(vehicle )?age|вік|возраст|(термін|строк|срок) (служби|службы|експлуатації|эксплуатации)",),
            {"": 1, "year": 1, "год": 1, "month": 1 / 12, "week": 7 / DAYS["year"], "day": 1 / DAYS["year"]},
            unit="year",
        ),
        "usage": Column(
            (rf"usage|use|utili[sz]ation|використання|использование|{_MILEAGE}", ""),
            {"": 1, "month": 1, "year": 1 / 12, **_USAGE},
            unit="1000 km a month",
        ),
        "make": Column((r"make|brand|марка", r"model|type|group|модель|тип|група|группа")),
        "vehicle": Column(
            (
                r"(vehicle|truck|engine)( id| name| no| number)?|name"
                r"|автомобіль|автомобиль|машина|назва|название",
                rf"{ASSET}|(fleet|apparatus|bus|car)( id| no| number)?|plate|registration|vin",
                r"id|#( п п| з п)?|no|номер",
            )
        ),
    },
    needs=(
        *(
            (rate, repair)
            for rate in ("failures", "mtbf", "total_failures")
            for repair in ("repair", "total_repair")
        ),
        ("vehicle", "repair"),
        ("vehicle", "total_repair"),
        ("vehicle", "date", "closed"),
        ("vehicle", "date"),
    ),
)
