"""The words by which `init` knows columns: English, German, Spanish, Portuguese and French.

In these lists, * stands for any letters, _ for a space, and ^ and $ for the name's ends.
"""

import re
import unicodedata
from functools import cache

_FAULTS = """fail* fault* *alarm* error* *fehler* *storung* storcode *ausfall* falla* fallo* falha*
    averia* avaria* panne* defe*t* defaut* problem*"""
_CAUSES = "*cause* causa* *reason* *ursache* *grund motiv* motif* razon razao raison"
_LINES = "line linie linea linha ligne"

# For each role, the surer lists first.
_ROLES = {
    "machine": (
        "machin* *maschin* maquin* macchin* mach masch maq kone maskin maszyna",
        """equipment* equipement* equipo equipamento* equip eq eqp eqpt eqpmt asset* ativo activo
        actif *anlage* *gerat* device* dispositi* aggregat* unit unite unitid unitname unitno
        unidad* einheit vehic* veicul* fahrzeug* truck* camion* caminh* turbin* aeroge* eolienne
        wtg wea node nodeid nodenum nodename host* server* elevat* escalat* aufzug* ascens* lift
        well loom press pump robot crane inverter generator engine bus resource recurso""",
        f"{_LINES} poste cell system sistema *station* estacion estacao work_cent* arbeitsplatz",
        "id name tag nombre nome nom serial",
    ),
    "line": (_LINES,),
    "parent": (
        f"{_LINES} site plant planta werk usine farm parque parc system sistema station estacion "
        f"estacao standort",
    ),
    "identifier": (
        "id no nr n num number nummer numero name nombre nome nom code codigo cod tag title key "
        "de da do del la",
    ),
    "attribute": (
        """*typ* tipo model* kind class* count group* grupo hours speed state *status estado etat
        *zustand categor* cost* price descri* manufact* link long of_measure""",
    ),
    "state": (
        "state *status statut *zustand estado etat situac* tila stan",
        "activity actividad activite atividade tatigkeit stage mode modus modo event evento "
        "ereignis evenement label",
    ),
    "type": (
        """order_type work_type job_type wo_type pm_type maint*_type stop_type down*_type
        outage_type event_type ordertype stop_category down*_category auftragsart wartungsart
        tipo_orden tipo_ot tipo_os tipo_man* tipo_de_orde* tipo_de_man* tipo_par* tipo_de_par*
        type_d_arret type_d_interv* type_de_maint* ^manutencao$ ^mantenimiento$""",
        "^typ$ ^type$ ^tipo$ ^art$ ^categor*$ ^kategorie$ ^class$ ^cla*ifica*$ ^nature$",
    ),
    "cause": (
        _CAUSES,
        _FAULTS,
        "incident* componen* composant* bauteil code *famil* categor* kategor*",
        "descri* beschreib* *text message *meldung mensaje mensagem remark* comment* bemerk*",
    ),
    "cost": ("cost costs coste* costo* *kosten custo* cout couts", "importe amount betrag montant"),
    "count": (
        "stops count anzahl* n nb qty qtd qtde failures faults fallas falhas pannes paradas "
        "storungen",
    ),
    "start": (
        "start* *begin* began *anfang* inicio ini inicial debut comienzo from since von desde alku",
        f"{_FAULTS} occur* detect* down on raise* event* ocor* parada arret",
        "open* report* request* creat* notif* *meld* abert* apert* solicit* ouvert* demande",
        "*time* *zeit* *date* *datum* fecha data dia day jour tag hora heure ts dt at pvm paiva "
        "horodat*",
    ),
    "end": (
        "end ended ends endtime enddate endzeit enddatum *ende finish* fin fim final termin*o "
        "until to bis hasta ate loppu",
        "resol* fixed repaired restor* restart* resum* recover* return* reset* clear* off up "
        "stop stopped behob* reprise retorno",
        "clos* complet* abschluss* erledigt cierre fechamento encerr* conclu* clotur*",
    ),
    "bookkeeping": (
        """planned schedul* due target estim* expect* modif* updat* install* commission* purchas*
        next last soll geplant* previs* prevu* program*""",
    ),
    "duration": (
        """durat* *dauer duraci* duraca* duree dur downtime* down_time stillstand* ausfallzeit
        elapsed delay ttr kesto length repair_time repair_h* outage_h* lost_time lost_h*
        tiempo_par* tiempo_de_par* tiempo_muerto tempo_par* tempo_de_par* tempo_de_repar*
        temps_d_arret temps_arret""",
        """hour hours hr hrs h minut* min mins second seconds sec secs stunden std horas heures
        sekund* segund* secondes days dias tage jours""",
    ),
    "no_duration": (
        "labor labour man *meter engine mtbf since between cycle standar* estandar atraso "
        "of_day of_week of_month per mao_de mano_de",
    ),
    "stops": (
        f"""{_FAULTS} {_CAUSES} down* outage* repair* incident* request* order* wo stop* interrupt*
        maint* prob stillstand* paro* parada* reparac* manten* manuten* arret*""",
    ),
    "year": ("^year$ ^yr$ ^jahr$ ^ano$ ^anio$ ^annee$",),
    "month": ("^month$ ^monat$ ^mes$ ^mois$",),
    "hour": ("^hour$ ^hour_of_day$ ^stunde$ ^hora$ ^heure$",),
    "minute": ("^minute$ ^minuto$",),
}
_UNITS = {
    "seconds": "sekund* segund* secondes seg",
    "minutes": "minuten minutos",
    "hours": "stunden horas heures std$",
    "days": "days dias tage jours",
}


def plain(text: str) -> str:
    """Small letters without accents, with a space between words, also those of camel case."""
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+", text.lower()))


@cache
def any_of(words: str) -> re.Pattern[str]:
    """For a list as above, to search plain text with."""
    patterns = "|".join(words.split()).replace("*", r"\w*").replace("_", " ")
    return re.compile(rf"\b(?:{patterns})\b")


def rank(role: str, name: str) -> int | None:
    """How surely the name suggests the role, from 0 for the surest. None if it does not."""
    words = plain(name)
    return next((n for n, each in enumerate(_ROLES[role]) if any_of(each).search(words)), None)


def suggests(role: str, name: str) -> bool:
    return rank(role, name) is not None


def unit_in(name: str) -> str | None:
    """The unit that a name gives in words which a run would not know by itself."""
    return next((unit for unit, each in _UNITS.items() if any_of(each).search(plain(name))), None)
