"""What is known of each publisher's layers, as the options that read them: a row for each."""

from typing import NamedTuple

from roadfront.network.values import listed
from roadfront.readers.option_values import codes, codes_text, texts
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table


class Publisher(NamedTuple):
    """A kind of layer.

    Attributes:
        name: What a warning calls it.
        marks: The fields by which it is known, between spaces.
        source: The publisher's document that confirms the options. Without one, they are only
            offered in a warning.
        codes: That option.
        columns: Likewise.
        units: Likewise.
    """

    name: str
    marks: str
    source: str | None
    codes: str = ""
    columns: str = ""
    units: str = ""


PUBLISHERS = (
    Publisher(
        "New York's LION",
        "TrafDir FeatureTyp",
        "NYC Department of City Planning, LION metadata",
        "TrafDir:W=forward|A=backward|T=both|P=closed|=closed",
    ),
    Publisher(
        "TIGER/Line",
        "MTFCC",
        "US Census Bureau, MAF/TIGER Feature Class Codes",
        "MTFCC:S1500=closed|S1710=closed|S1720=closed|S1810=closed|S1820=closed|S1830=closed"
        "|S1730=access_only|S1740=access_only|S1780=access_only",
    ),
    Publisher(
        "INSPIRE and OS Highways",
        "directionality",
        "INSPIRE registry, LinkDirectionValue",
        "directionality:in direction=forward|in opposite direction=backward|both directions=both"
        "|inDirection=forward|inOppositeDirection=backward|bothDirections=both",
    ),
    Publisher(
        "the Dutch NWB",
        "RIJRICHTNG",
        None,
        "RIJRICHTNG:H=forward|T=backward|B=both|O=both,BST_CODE:FP=closed|VP=closed",
        "source:JTE_ID_BEG,target:JTE_ID_END,id:WVK_ID,name:STT_NAAM",
    ),
    Publisher(
        "the French BD TOPO",
        "sens_de_circulation",
        None,
        "sens_de_circulation:Sens direct=forward|Sens inverse=backward|Double sens=both"
        "|Sans objet=closed",
        "speed:vitesse_moyenne_vl",
        "speed:km/h",
    ),
    Publisher(
        "HERE's streets",
        "DIR_TRAVEL AR_AUTO",
        None,
        "AR_AUTO:N=closed,AR_TRAFF:N=access_only",
        "source:REF_IN_ID,target:NREF_IN_ID,speed_ab:FR_SPD_LIM,speed_ba:TO_SPD_LIM",
        "speed:km/h",
    ),
    Publisher(
        "TomTom's MultiNet",
        "F_JNCTID T_JNCTID ONEWAY",
        None,
        "ONEWAY:FT=forward|TF=backward|N=closed|=both",
        "source:F_JNCTID,target:T_JNCTID",
    ),
    Publisher("the Norwegian NVDB", "drivetime_fw drivetime_bw", None, units="time:min"),
)


def apply_publishers(edges: Table, reading: Reading) -> set[str]:
    """Add to the user's options, or offer to, as a table's publisher requires. Say which.

    Returns:
        The fields for which an option has been offered.
    """
    header, offered = Header(edges.columns, {}), set[str]()
    for publisher in PUBLISHERS:
        if not all(map(header.named, publisher.marks.split())):
            continue
        taken = {None, *map(header.named, (*reading.codes, *reading.columns.values()))}
        is_own = header.named(publisher.marks.split()[0]) in taken
        own_codes = {
            name: each
            for field, each in codes(publisher.codes).items()
            if (name := header.named(field)) and name not in taken
        }
        columns = {
            role: name
            for role, field in texts("columns", publisher.columns, "").items()
            if (name := header.named(field)) and name not in taken and role not in reading.columns
        }
        units = texts("units", publisher.units, "")
        units = {name: unit for name, unit in units.items() if name not in reading.units}
        options = {"codes": codes_text(own_codes), "columns": _text(columns), "units": _text(units)}
        said = " and ".join(f"{name} to {text}" for name, text in options.items() if text)
        if not said or (is_own and publisher.source):
            continue
        fields = listed([*own_codes, *columns.values()] or publisher.marks.split())
        if publisher.source:
            reading.codes, reading.columns = own_codes | reading.codes, columns | reading.columns
            reading.units = units | reading.units
            reading.warn(f"{fields} was read as in {publisher.name}, which sets {said}.")
        else:
            offered |= {*own_codes, *columns.values()}
            reading.warn(f"The fields {fields} look like {publisher.name}. If so, set {said}.")
    return offered


def _text(mapping: dict[str, str]) -> str:
    return ",".join(f"{name}:{value}" for name, value in mapping.items())
