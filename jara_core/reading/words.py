"""What headings mean, in English, French, Spanish, Portuguese and German."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set(
    "year years yr yrs yyyy an ans annee annees ano anos anio anno jahr jahre jaar "
    "season saison temporada epoca winter hiver invierno inverno"
)
DATE = _set("date dates fecha data datum time period periode periodo timepoint")
COUNT = _set(
    "count counts n number numbers abundance index indices value values estimate estimates est popvalue "
    "population pop popsize size pairs nests individuals cpue density biomass total mean median best "
    "effectif effectifs nombre comptage abondance indice valeur estimation couples "
    "conteo recuento censo numero abundancia valor estimacion poblacion parejas individuos cantidad "
    "contagem estimativa populacao casais anzahl bestand zahl zahlung wert paare brutpaare individuen"
)
VAGUE_COUNT = _set("n size total mean median pairs nests couples parejas casais paare brutpaare")
# In order of preference, as whole headings without their spaces.
SPECIES = (
    "binomial", "scientificname", "speciesname", "latinname", "species", "taxon", "espece", "especes",
    "especie", "especies", "art", "artname", "nomscientifique", "nombrecientifico", "nomecientifico",
    "taxonname", "wissenschaftlichername", "commonname", "englishname", "vernacularname", "nomvernaculaire",
    "nombrecomun", "nomecomum", "speciescode", "speciesid", "spp",
)  # fmt: skip
IDENTIFIER = _set("id popid populationid")
SITE = _set(
    "site sites colony colonies location locality population subpopulation series plot route transect "
    "station stratum island survey fleet colonie lieu localite ile sitio colonia localidad lugar isla "
    "poblacion local localidade ilha populacao standort ort gebiet kolonie insel"
)
SUBSITE = _set(
    "subsite subcolony subplot sector section soussite secteur subsitio subcolonia setor teilgebiet"
)
REGION = _set("region area country state province zone pays pais zona regiao land")
LABEL = _set("name id code no nr number nom nombre nome de du del do")
NOTE = _set(
    "note notes comment comments remark remarks source sources reference references citation observer "
    "observers method methods unit units remarque remarques commentaire commentaires observateur methode "
    "unite nota notas comentario comentarios observaciones observacoes fuente fonte metodo unidad "
    "bemerkung bemerkungen anmerkung quelle einheit"
)
METHOD = _set("method methods methode metodo gear vessel protocol unit units unite unidad unidade einheit")
SUMMARY = _set("min max median sd change trend mittel")
CONDITIONS = _set("weather visibility conditions tide status counter recorder surveyor meteo wetter")
CALENDAR = _set("month week visit mois mes monat")
TOTAL = _set(
    "total totals totaux totale totales totais subtotal sum somme suma soma summe gesamt insgesamt overall "
    "combined all mean average moyenne promedio media mittelwert"
)
COVARIATE = _set(
    "temp temperature sst rain rainfall precip precipitation snow nao enso soi pdo wind depth salinity "
    "ndvi chlorophyll effort hours hooks days visits observers rate ratio proportion percent percentage "
    "survival mortality recruitment fecundity productivity success age weight length latitude longitude "
    "error err erreur fehler uncertainty ci ic interval day doy time jour dia "
    "lat lon elevation altitude covariate variance var ha km2 harvest "
    "transects walked distance coverage surveyed visited deaths prey level trend fitted predicted smoothed "
    "change "
    "pluie pluviometrie neige taux heures temperatura lluvia precipitacion esfuerzo tasa chuva esforco "
    "taxa temperatur niederschlag regen aufwand"
)
YOUNG = _set(
    "chicks pups calves cubs juveniles young eggs fledged fledglings poussins jeunes pollos crias juvenis "
    "filhotes kuken jungtiere"
)
EFFORT = _set("effort hours hooks heures esfuerzo esforco aufwand")
ACCURACY = _set("accuracy quality reliability precision qualite fiabilite calidad qualidade genauigkeit")
INTERVAL = _set("ci ci95 95ci cl ic ki cri hdi interval intervalle intervalo konfidenzintervall")
COMPASS = _set("ne nw sw")
# The whole headings under which an assessor states something of a few estimates, and what each states.
STATEMENTS = {
    f"{before}{kind}{after}": kind
    for kind in ("pattern", "change", "reduction")
    for before in ("", "stated")
    for after in ("", "percent")
}
LOG = _set("log ln log10 logged")

_LOWER = _set("lower low lo lwr min minimum inf inferieur inferieure inferior bas basse untere unten")
_UPPER = _set("upper high hi upr up max maximum sup superieur superieure superior haut haute obere oben")
_INTERVAL = _set(
    "ci cl ic ki cri hpd hdi conf confidence credible interval limit bound borne limite grenze q"
)
_FILLER = _set("for of the de du del scale value")
_SHORT_FORMS = [
    (r"\b(?:standard|std|st) ?err(?:or)?s?\b|\bs e\b|\berreur (?:type|standard)\b", "se"),
    (r"\berror (?:estandar|tipico)\b|\berro padrao\b|\bstandardfehler\b", "se"),
    (r"\b(?:standard|std|st) ?dev(?:iation)?\b|\becart type\b|\bdesviacion \w+|\bdesvio padrao\b", "sd"),
    (r"\bcoef\w* (?:of|de) varia\w+|\bvariationskoeffizient\b|\bc v\b", "cv"),
    (r"\b(?:log|ln)(se|sd)\b|\b(se|sd)(?:log|ln)\b", r"log \1\2"),
    (r"\b(?:lci|lcl|lcb|lowerci|cilow|untergrenze)\b", "lower ci"),
    (r"\b(?:uci|ucl|ucb|upperci|cihigh|obergrenze)\b", "upper ci"),
]
_QUANTILE = re.compile(r"(?i)(?:^|[ _.])(?:q|x|p|ci)?[ _]?(0?\.\d+|\d\d?(?:\.\d)?)(?:%|\.)?$")


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """A heading's words, without case, accents or punctuation.

    >>> words("Année_du relevé (%)")
    ('annee', 'du', 'releve', 'percent')
    """
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:300]).replace("%", " percent ")
    letters = unicodedata.normalize("NFKD", parted.casefold())
    return tuple(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def key(heading: str) -> str:
    """A spelling under which R's Lamberts.Bay and a spreadsheet's Lamberts Bay are the same."""
    return "".join(words(heading)) or heading


def mentions(heading: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(heading)) or key(heading) in vocabulary


def means(heading: str, vocabulary: frozenset[str]) -> bool:
    """Whether a heading is one of these words, perhaps with 'name' or 'code' beside it."""
    return key(heading) in vocabulary or "".join(w for w in words(heading) if w not in LABEL) in vocabulary


def year_rank(heading: str) -> int:
    """How surely a heading announces years: 0 not at all, to 4."""
    if key(heading) in YEAR:
        return 4
    if mentions(heading, YEAR - {"an", "ans", "winter"}):
        return 3
    return 2 if key(heading) in DATE else int(mentions(heading, DATE - {"data"}))


def is_covariate(heading: str) -> bool:
    if key(heading) in ("area", "surface", "superficie", "flache", "samplesize", "no", "ref"):
        return True
    if re.fullmatch(
        "(?:n|no|num|number)(?:of)?(?:sites|plots|colonies|surveys|routes|samples)", key(heading)
    ):
        return True
    return mentions(heading, COVARIATE) and not mentions(heading, _set("catch encounter sighting cpue"))


class Hint(NamedTuple):
    """The uncertainty that a heading announces.

    ``kind`` is log-se, se, sd, cv, cv-percent, lower, upper or accuracy. ``stem`` is the key of what is
    left of the heading, which may name the counts. ``firm`` is false if it could as well name a place.
    """

    kind: str
    stem: str
    firm: bool = True


@lru_cache(maxsize=4096)
def hint(heading: str) -> Hint | None:
    """
    >>> hint("Std. Error for ln(Estimate)")
    Hint(kind='log-se', stem='estimate', firm=True)
    """
    text = re.sub(r"\b([a-z]+)(80|90|95|99)\b", r"\1 \2", " ".join(words(heading)))
    for pattern, short in _SHORT_FORMS:
        text = re.sub(pattern, short, text)
    found = text.split()

    def stem(*spent: frozenset[str]) -> str:
        return "".join(word for word in found if not any(word in group for group in (*spent, _FILLER)))

    if "se" in found or "sd" in found:
        kind = "log-se" if LOG.intersection(found) else "se" if "se" in found else "sd"
        # SE (%) may be relative to the count, or in the units of a percentage. Like an SD, it is asked about.
        percent = _set("percent pct relative")
        return Hint("sd" if percent.intersection(found) else kind, stem(_set("se sd"), LOG, percent))
    if "cv" in found:
        percent = _set("percent pct")
        return Hint("cv-percent" if percent.intersection(found) else "cv", stem(_set("cv"), percent))
    for kind, side in (("lower", _LOWER), ("upper", _UPPER)):
        if side.intersection(found):
            levels = _set("80 90 95 99 percent")
            return Hint(kind, stem(side, _INTERVAL, levels), bool((_INTERVAL | levels).intersection(found)))
    if ACCURACY.intersection(found):
        return Hint("accuracy", stem(ACCURACY, _set("data count")))
    if (share := quantile(heading)) is not None:
        rest = _QUANTILE.sub("", heading)
        return Hint("lower" if share < 0.5 else "upper", "".join(w for w in words(rest) if w != "q"), False)
    return None


def quantile(heading: str) -> float | None:
    """The quantile that a heading such as 2.5%, q95 or Index_q_0.025 names."""
    if not (match := _QUANTILE.search(heading[-40:])):
        return None
    number = float(match[1])
    share = round(number if number < 1 else number / 100, 4)
    marked = "%" in match[0] or "q" in words(heading) or match[0].strip(" _.")[0] in "qQ"
    return share if share in (0.025, 0.975) or (marked and share in (0.05, 0.95, 0.1, 0.9)) else None
