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
    "contagem estimativa populacao casais anzahl bestand zahl zahlung wert paare brutpaare individuen "
    "individualcount organismquantity"
)
VAGUE_COUNT = _set("n size total mean median pairs nests couples parejas casais paare brutpaare")
# In order of preference, as whole headings without their spaces.
SPECIES = (
    "binomial", "scientificname", "speciesname", "latinname", "species", "taxon", "espece", "especes",
    "especie", "especies", "art", "artname", "nomscientifique", "nombrecientifico", "nomecientifico",
    "taxonname", "wissenschaftlichername", "commonname", "englishname", "vernacularname", "nomvernaculaire",
    "nombrecomun", "nomecomum", "speciescode", "speciesid", "spp", "validname", "acceptedname", "sciname",
    "genusspecies", "acceptedscientificname", "taxa",
)  # fmt: skip
# Headings and names that may as well be those of a whole group.
TAXON = _set("taxon taxa taxonname")
GROUPS = _set(
    "bird birds seabirds waterbirds waders aves oiseaux vogel mammal mammals mammalia mammiferes mamiferos "
    "saugetiere fish fishes pisces actinopterygii chondrichthyes elasmobranchii sharks poissons peces peixes fische "
    "reptile reptiles reptilia repteis reptilien amphibian amphibians amphibia amphibiens anfibios amphibien "
    "insect insects insecta insectes insectos insetos insekten butterflies invertebrates plant plants plantae "
    "plantes plantas pflanzen benthos fungi"
)
IDENTIFIER = _set("id popid populationid")
SITE = _set(
    "site sites colony colonies location locality population subpopulation series plot route transect "
    "station stratum island survey fleet colonie lieu localite ile sitio colonia localidad lugar isla "
    "poblacion local localidade ilha populacao standort ort gebiet kolonie insel place"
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
METHOD = _set(
    "method methods methodology methode methoden metodo metodos metodologia gear vessel protocol protocole "
    "protocolo technique tecnica platform engin"
)
# Headings that say what was counted: which animals, in which unit, or in which part of a site.
COUNTED = _set(
    "stage stade estadio stadium lifestage ageclass sex sexe sexo geschlecht type tipo typ unit units unite "
    "unidad unidades unidade einheit eenheid unita enhet quantity quantite grandeur variable variavel metric "
    "measure medida mesure parameter parametre parametro kennzahl messgrosse tsid part partie parte teil"
)
UNIT = _set("unit units unite unidad unidades unidade einheit")
OBSERVER = _set(
    "observer observers recorder surveyor surveyors counter counters collector by author authors person people "
    "team staff volunteer warden ranger investigator initials contact observateur observateurs compteur par auteur "
    "equipe observador observadores autor por equipo beobachter beobachterin zahler erfasser kartierer bearbeiter "
    "melder von osservatore rilevatore waarnemer teller"
)
# Headings that tell of the record and not of the count.
_BOOKKEEPING = _set(
    "modified updated entered created checked verified validated licence license rights funder funding organisation "
    "organization institution decade uuid guid saisie organisme lizenz licencia"
)
# Headings that say how much was searched.
EXTENT = _set(
    "coverage surveyed searched walked transects traps trapnights nights duration effort hours hooks "
    "couverture duree heures cobertura transectos duracion esfuerzo esforco aufwand dauer"
)
# Words that call a count one of only a part.
_PARTLY = _set(
    "only partial partially partly incomplete half seulement uniquement partiel partielle incomplet solo parcial "
    "incompleto apenas somente nur teilweise teilgebiet teilzahlung unvollstandig"
)
WAYS = _set(
    "ground aerial air boat drone uav foot plane helicopter satellite "
    "terrestre aerien aereo bateau barco boden luft"
)
# Columns of numbers under such headings are repeated counts or parts of a site, and not species.
OCCASIONS = WAYS | _set(
    "jan feb mar apr may jun jul aug sep sept oct nov dec january february march april june july august september "
    "october november december janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre "
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre janeiro fevereiro marco "
    "maio junho julho setembro outubro novembro dezembro januar februar marz juni juli oktober dezember "
    "spring summer autumn fall winter printemps ete automne hiver primavera verano otono invierno verao outono inverno "
    "fruhjahr sommer herbst morning evening first second third visit round count rep replicate passage visita begehung "
    "north south east west nord sud est ouest norte sur sul este oeste ost inside outside land sea"
)
REMARK = _set(
    "note notes comment comments remark remarks remarque remarques commentaire commentaires nota notas comentario "
    "comentarios observaciones observacoes bemerkung bemerkungen anmerkung anmerkungen notiz notizen kommentar "
    "opmerking opmerkingen"
)
PRESENCE = _set(
    "status presence present occurrence occupancy occupied detected detection statut estado presencia presenca "
    "vorkommen nachweis occurrencestatus"
)
# A year under such a heading is that of the paperwork, not of the count.
PAPERWORK = _set(
    "report reported publication published pub entered entry modified updated created assessment assessed "
    "reference ref source rapport informe publicacion publicacao relatorio bericht"
)
SUMMARY = _set("min max median sd change trend mittel")
CONDITIONS = _set("weather visibility conditions tide status counter recorder surveyor meteo wetter")
CALENDAR = _set("month week visit mois mes monat")
TOTAL = _set(
    "total totals totaux totale totales totais subtotal sum somme suma soma summe gesamt insgesamt overall "
    "combined all mean average moyenne promedio media mittelwert"
)
WHOLE = _set("whole entire entiere entera inteira gesamte")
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
# What a row may count, or measure in place of abundance.
_KINDS = YOUNG | _set(
    "chick pup calf cub juvenile juv egg poussin jeune pollo cria juvenil filhote jungtier tc tl "
    "adult adults adulte adultes adulto adultos altvogel alttiere subadult subadults immature immatures larvae "
    "seedlings male males female females machos hembras femelles mannchen weibchen pair pairs nest nests burrows "
    "territories individual individuals birds couples nids individus parejas nidos individuos casais ninhos paare "
    "brutpaare nester individuen aon aos aot ind abundance abondance abundancia ssb tb cpue recruits recruitment"
)
YIELD = _set(
    "catch catches landings discards harvest captures prises debarquements captura capturas desembarques "
    "desembarcos fang fange fangmenge anlandungen"
)
_ABSENT = re.compile(
    "absente?s?|absence|ausentes?|ausencia|assente|abwesend|afwezig|none|nil|noneseen|nonefound|notpresent|notseen"
    "|notfound|notdetected|undetected|notobserved|nondetecte|nonobserve|nodetectad[oa]|naodetec?tad[oa]"
    "|nichtnachgewiesen|keinnachweis|unoccupied|vacant|abandoned|deserted|extinct|extirpated|eteinte?|extint[oa]"
    "|erloschen|unbesetzt"
)
_UNCOUNTED = re.compile(
    "(?:not?|non|pasde|sin|nao|sem|nicht|keine?|un)"
    "(?:survey|count|visit|sampl|check|monitor|record|data|compt|prospect|cens|cont|dat|dad|gezahlt|erfasst|besucht).*"
    "|cancell?ed|skipped|missed|inaccessible"
)
EFFORT = _set("effort hours hooks heures horas stunden esfuerzo esforco aufwand")
# Units of effort that may as well stand in the name of a site or of a way of counting.
_SPENT = EXTENT | _set(
    "hrs minutes mins days visits surveys observers nets tows hauls dives cameras distance km kilometres kilometers "
    "miles partyhours nethours trapdays samplesizevalue jours nuits filets pieges visites observateurs dias noches "
    "noites redes trampas armadilhas visitas minutos distancia observadores tage nachte netze fallen minuten "
    "begehungen strecke"
)
_RATE = _set("cpue npue bpue lpue rate rates density densite densidad densidade dichte taux tasa")
_PER = (
    _SPENT
    | EFFORT
    | _set(
        "h hr hour min minute day night visit survey observer party net trap tow haul set dive hook transect unit m m2 "
        "km2 ha hectare mile heure jour nuit hora dia noche stunde tag nacht"
    )
)
INDEX = _set("index indices indice standardised standardized corrected adjusted imputed")
# What is counted or weighed as it comes, even where it has fractions.
TAKEN = YIELD | _set("count counts kg tonnes tons weight")
ACCURACY = _set("accuracy quality reliability precision qualite fiabilite calidad qualidade genauigkeit")
INTERVAL = _set("ci ci95 95ci cl ic ki cri hdi interval intervalle intervalo konfidenzintervall")
ERRORS = _set("sd sds ses cvs sigma err error errors erreur erreurs errores erro erros fehler uncertainty")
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
_LIMITS = _set("lci lcl lcb lowerci cilow untergrenze uci ucl ucb upperci cihigh obergrenze")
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
_QUANTILE = re.compile(
    r"(?i)(?:^|[ _.])(q|quant|quantile|p|pct|perc|percentile|x|ci)?[ _.]??(0?\.\d+|025|975|\d\d?(?:[._]\d)?)"
    r"( ?%|\.|quant|(?:th)? percentile)?$"
)
_HALF_WIDTH = re.compile(
    r"(?i)±|\+/?-|half.?width|margin.of.error|\bmoe\b|demi.largeur|marge d|margen de|margem de"
)
_LATIN_NAME = re.compile(
    r"[A-Z][a-z]+[ _.][a-z]+(?:us|a|um|is|i|ae|ns|or|er|es|x|o|e|on|ps|ys|os|as)(?:[ _.].*)?"
)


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


def is_bookkeeping(heading: str) -> bool:
    """Whether a column tells who counted, or how the record was kept."""
    searched = mentions(heading, COUNTED | METHOD | SUBSITE | REGION | _KINDS)
    return mentions(heading, OBSERVER) or (mentions(heading, _BOOKKEEPING) and not searched)


def is_covariate(heading: str) -> bool:
    # The size of a sample in Darwin Core, and the catch and the fishing pressure in the RAM Legacy database.
    if re.fullmatch("samplesizevalue|(?:tc|er)best|[fu]div[fu](?:msy|mgt)(?:pref)?", key(heading)):
        return True
    if key(heading) in ("area", "surface", "superficie", "flache", "samplesize", "no", "ref"):
        return True
    if re.fullmatch(
        "(?:n|no|num|number)(?:of)?(?:sites|plots|colonies|surveys|routes|samples)", key(heading)
    ):
        return True
    return is_yield(heading) or (
        mentions(heading, COVARIATE) and not mentions(heading, _set("catch encounter sighting cpue"))
    )


def is_effort(heading: str) -> bool:
    """
    >>> [is_effort(heading) for heading in ("party hours", "Nets", "Km 12", "Birds in nets", "Catch per 1000 hooks")]
    [True, True, False, False, False]
    """
    if is_rate(heading) or hint(heading) or mentions(heading, YEAR | _set("date degree frost rain snow")):
        return False
    if re.fullmatch(
        "(?:n|no|num|number)(?:of)?(?:sites|plots|routes|samples)|(?:transect|route|net)length.*",
        key(heading),
    ):
        return True
    named = mentions(heading, _KINDS | YIELD) or any(map(str.isdigit, words(heading)))
    return mentions(heading, EFFORT) or (mentions(heading, _SPENT) and not named)


def is_rate(heading: str) -> bool:
    """
    >>> [is_rate(heading) for heading in ("CPUE", "birds/km", "Catch per 1000 hooks", "Nests per colony")]
    [True, True, True, False]
    """
    said = words(heading.replace("/", " per "))
    after = next((said[n:] for n, word in enumerate(said) if word in ("per", "par", "por", "pro")), ())
    return mentions(heading, _RATE) or not _PER.isdisjoint(word.lstrip("0123456789") for word in after)


def is_yield(name: str) -> bool:
    """What was taken from a population, which says nothing of its size unless it is a rate."""
    return mentions(name, YIELD) and not mentions(name, _set("rate rates per par por pro unit cpue index"))


def names_a_kind(name: str) -> bool:
    """Whether a name is that of a life stage, a unit or a quantity, as a site's name seldom is."""
    return mentions(name, _KINDS | YIELD | EFFORT) or "biomas" in key(name)


def names_the_young(name: str) -> bool:
    return any(word in YOUNG or f"{word}s" in YOUNG for word in words(name))


def is_quantity(name: str) -> bool:
    """Whether a whole name is one that a stock assessment gives to a quantity, and nobody to a site."""
    return key(name) in YIELD | _set("ssb recruits recruitment effort")


def is_not_abundance(name: str) -> bool:
    """Of a quantity. The letters are those of fisheries: catch, landings, recruits and the rates of fishing."""
    return is_covariate(name) or names_the_young(name) or mentions(name, _set("tc tl r rec recruits f er"))


def qualifies_a_count(note: str) -> bool:
    """Whether a note says that something else was counted, or only a part.

    >>> [qualifies_a_count(note) for note in ("pairs", "north half only", "some chicks seen")]
    [True, True, False]
    """
    said = set(words(note)) - _set("count counts counted of breeding occupied")
    return mentions(note, _PARTLY) or bool(said and said <= _KINDS)


def is_latin_name(name: str) -> bool:
    """
    >>> is_latin_name("Sterna hirundo"), is_latin_name("North bay")
    (True, False)
    """
    return bool(_LATIN_NAME.fullmatch(name[:100]))


def is_group(name: str) -> bool:
    return (mentions(name, GROUPS) and len(words(name)) < 3) or key(name).endswith(
        ("idae", "formes", "aceae")
    )


def says_absent(text: str) -> bool:
    return bool(_ABSENT.fullmatch(key(text)))


def says_uncounted(text: str) -> bool:
    return bool(_UNCOUNTED.fullmatch(key(text)))


class Hint(NamedTuple):
    """The uncertainty that a heading announces.

    ``kind`` is log-se, se, sd, cv, cv-percent, half-width, half-width-percent, lower, upper, quantile (one that
    is no bound) or accuracy. ``stem`` is the key of what is left of the heading, which may name the counts.
    ``firm`` is false if it could as well name a place.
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
    levels = _set("50 68 80 90 95 99 percent")
    for kind, side in (("lower", _LOWER), ("upper", _UPPER)):
        if side.intersection(found):
            return Hint(kind, stem(side, _INTERVAL, levels), bool((_INTERVAL | levels).intersection(found)))
    if ACCURACY.intersection(found):
        return Hint("accuracy", stem(ACCURACY, _set("data count")))
    share = quantile(heading)
    levelled = bool(INTERVAL.intersection(found) and (levels | {"confidence"}).intersection(found))
    firm = bool(_HALF_WIDTH.search(heading)) or (levelled and "width" not in found)
    if (firm and share not in (0.025, 0.05, 0.975)) or found in (["ci"], ["cl"], ["ic"], ["ki"]):
        relative = re.search(r"(?i)(?:^|[^\d ]) *%|percent|pct", heading)
        spent = _set(
            "half width halfwidth margin error moe demi largeur marge d erreur margen margem erro pct"
        )
        kind = "half-width-percent" if relative else "half-width"
        return Hint(kind, stem(INTERVAL, _INTERVAL, levels, spent), firm)
    if share is not None and share != 0.5:
        rest = [word for word in words(_QUANTILE.sub("", heading)) if word not in ("q", "ci", "quantile")]
        kind = "lower" if share <= 0.1 else "upper" if share >= 0.9 else "quantile"
        return Hint(kind, "".join(rest), False)
    return None


def quantile(heading: str) -> float | None:
    """The quantile that a heading names.

    >>> [quantile(heading) for heading in ("2.5%", "q95", "Index_q_0.25", "q025", "P5", "Plot 25")]
    [0.025, 0.95, 0.25, 0.025, None, None]
    """
    if not (match := _QUANTILE.search(heading[-40:])):
        return None
    prefix, text, suffix = (part.casefold() for part in match.groups(""))
    number = {"025": 2.5, "975": 97.5}.get(text) or float(text.replace("_", "."))
    share = round(number if number < 1 else number / 100, 4)
    marked = suffix not in ("", ".") or prefix not in ("", "x", "p", "ci") or "q" in words(heading)
    if text in ("025", "975"):
        return share if marked or prefix else None
    usual = (0.005, 0.05, 0.1, 0.2, 0.25, 0.5, 0.75, 0.8, 0.9, 0.95, 0.995)
    return share if share in (0.025, 0.975) or (marked and share in usual) else None


def tail(heading: str) -> float | None:
    """The probability beyond a bound, if its heading gives a quantile or the level of its interval.

    >>> tail("q97.5"), tail("Lower 90% CI"), tail("upper 80%"), tail("CI 95%"), tail("upper")
    (0.025, 0.05, 0.1, 0.025, None)
    """
    share, sided = quantile(heading), mentions(heading, _LOWER | _UPPER | _LIMITS)
    # Beside a side, or over a half-width, 95% is the level of the interval.
    levelled = sided or ((found := hint(heading)) is not None and found.kind.startswith("half-width"))
    if share is not None and (not levelled or share < 0.5 or share == 0.975):
        return round(min(share, 1 - share), 4)
    level = re.search(r"(?<![\d.])([5-9]\d(?:\.\d)?) ?%|(?<![\d.])(80|90|95|99)(?!\d)", heading)
    return round((1 - float(level[1] or level[2]) / 100) / 2, 4) if level else None
