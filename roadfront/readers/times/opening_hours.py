"""Simple opening hours, in OSM's form: ``Mo-Fr 08:00-12:00,13:00-17:00; Sa off``."""

import re

_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DAY = r"(?:mon?|tue?s?|wed?|thu?r?s?|fri?|sat?|sun?|ph)(?:[a-z]*day)?\b\.?"
_RULE = re.compile(rf"((?:{_DAY}(?: ?[-,] ?)?)+):? ?(.*?)(?: ?[;,] ?(?={_DAY})|;?$)")
_CLOSED = ("off", "closed")


def by_day(text: str) -> list[str] | None:
    """Return the hours of each day from Monday, if some text in lower case names days."""
    hours, at = [""] * len(_DAYS), 0
    while at < len(text):
        if (rule := _RULE.match(text, at)) is None:
            return None
        for span in rule[1].split(","):
            days = [_DAYS.index(day[:2]) for day in re.findall(_DAY, span) if day[:2] != "ph"]
            for step in range((days[-1] - days[0]) % 7 + 1 if days else 0):
                hours[(days[0] + step) % 7] = "" if rule[2] in _CLOSED else rule[2]
        at = rule.end()
    return hours if any(hours) else None


def usual_hours(hours: list[str]) -> str:
    """Return the hours that most working days have, or else those of the weekend."""
    days = list(filter(None, hours[:5])) or list(filter(None, hours))
    return max(days, key=days.count)
