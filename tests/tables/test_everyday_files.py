"""Small files as people save them. A slash and a space end each line."""

import pytest

import stc_toolkit as stc
from stc_toolkit.result.entry import open_table
from stc_toolkit.tables.options import Options

pytestmark = pytest.mark.filterwarnings("error::stc_toolkit.InputWarning")

RING = "1,2/ 2,3/ 3,1/ 3,4/ 4,5/ 5,6/ 6,7/ 7,8/ 8,5"
CODES = "s1,s2/ s2,s3/ s3,s1/ s3,s4/ s4,s5/ s5,s6/ s6,s7/ s7,s8"
NAMES = "mia,noa/ noa,oli/ oli,mia/ oli,pia/ pia,raf"

# Each with words that its refusal must have.
AMBIGUOUS = {
    "a far id": (f"kid,pal/ {RING}/ 1,1000/ 4,1000/ 6,1000", "missing=[1000]"),
    "a far id that all name twice": (
        f"kid,pal/ {RING}" + "".join(f"/ {k // 2 + 1},555" for k in range(16)), "missing=[555]"),
    "two codes": (f"kid,pal/ {RING}/ 1,98/ 2,98/ 4,99/ 6,99", "missing=[98, 99]"),
    "a code in floats": ("kid,pal/ 1,2.0/ 2,3.0/ 3,4.0/ 4,/ 1,-99.0/ 2,-99.0", "missing=[-99]"),
    "a word among codes": (f"kid,pal/ {CODES}/ s1,niemand/ s4,niemand/ s6,niemand", "niemand"),
    "a dash among names": (f"who,whom/ {NAMES}/ raf,--/ mia,--", "'--'"),
    "no answer": (f"who,whom/ {NAMES}/ raf,No answer/ mia,No answer", "No answer"),
    "a zero among names": (f"who,whom/ {NAMES}/ raf,0/ mia,0/ noa,0", "missing=[0]"),
    "a blank of a pivot table": (f"who,whom/ {NAMES}/ raf,(blank)/ mia,(blank)", "(blank)"),
    "capitals": (f"who,whom/ {NAMES}/ RAF,mia", "ids='loose'"),
    "a soft hyphen": (f"who,whom/ {NAMES}/ ra\u00adf,mia", "ids='loose'"),
    "outsiders in a cell": ("from,to/ mia,ulf;vera/ noa,wim/ oli,xia", "split=';'"),
    "outsiders between bars": ("from,to/ Mia Ek,Ulf Berg|Vera Li/ Noa Fu,Wim Po", "split='|'"),
    "outsiders between commas": (
        'from,to/ mia,"ulf, vera"/ noa,wim/ oli,"xia, yan, zoe"', "split=','"),
    "outsiders with and": ("from,to/ mia,ulf and vera/ noa,wim and xia", "split=' and '"),
    "numbers between spaces": ("from,to/ 1,11 12/ 2,13/ 3,14 15 16", "split=' '"),
    "mentions": ("user,mentions/ mia,@ulf @vera/ noa,@wim/ oli,@xia @yan", "split=' '"),
    "addresses": ('from,to/ m@x.se,"u@y.se, v@y.se"/ n@x.se,m@x.se', "split=','"),
    "yes and no": ("a,b,Knows/ mia,noa,Y/ noa,oli,N/ oli,mia,Y", "where='Knows'"),
    "likes and dislikes": ("a,b,gevoel/ mia,noa,2/ noa,oli,-1/ oli,mia,1", "where='gevoel'"),
    "all pairs": (
        "a,b,q7/ " + "/ ".join(f"{a},{b},{a * b % 2}" for a in range(1, 7) for b in range(1, a)),
        "where='q7'"),
    "classes in German": (
        "Klasse,von,zu/ 5a,1,2/ 5a,2,3/ 5a,3,4/ 5a,5,1/ 5a,6,2/ 5b,1,3/ 5b,2,1/ 5b,3,4",
        "by='Klasse'"),
    "numbered samples": (
        "from,to,gid/ 0,1,1/ 1,2,1/ 0,1,2/ 1,2,2/ 2,3,2/ 3,4,2/ 0,2,3/ 1,3,3/ 1,2,3", "by='gid'"),
    "row numbers": ("nr,a,b/ 1,2,3/ 2,1,4/ 3,5,1/ 4,3,2/ 5,4,5/ 6,1,2/ 7,2,4/ 8,3,5", "source='a'"),
    "numbered layers": ("net,a,b/ 1,1,3/ 1,2,4/ 1,5,1/ 2,3,2/ 2,4,5/ 2,2,1", "source='a'"),
    "wards": ("from,to,ward/ 1,2,A/ 2,3,A/ 1,3,B/ 2,3,B", "by='ward'"),
    "a subject first": (
        "about,writer,reader/ lunch,mia,noa/ exam,noa,oli/ trip,oli,mia/ rent,mia,oli", "'writer'"),
    "who introduced whom": ("me,met,through/ mia,noa,oli/ mia,oli,pia/ mia,pia,oli", "source"),
    "years of a post": (
        "mentor,pupil,from,to/ mia,noa,2001,2003/ noa,oli,2003,2005/ oli,pia,2001,2005",
        "'mentor'"),
    "three choices": (
        "Name,Liebster,Zweiter/ mia,noa,oli/ noa,oli,mia/ oli,mia,pia/ pia,noa,", "nominations"),
    "a survey after a time stamp": (
        "Timestamp,Your name,Pick 1,Pick 2/ 3/4/2024 9:01,mia,noa,oli/ 3/4/2024 9:02,noa,oli,mia"
        "/ 3/4/2024 9:05,oli,mia,pia/ 3/4/2024 9:09,pia,noa,mia", "nominations"),
    "choices by rank": (
        "pupil,first choice,second choice/ 1,2,3/ 2,3,4/ 3,1,4/ 4,1,2", "nominations"),
    "a lower triangle": (",mia,noa,oli/ mia,0,,/ noa,3,0,/ oli,0,2,0", "shape='matrix'"),
    "one with no diagonal": (",mia,noa,oli/ mia,,,/ noa,3,,/ oli,0,2,", "shape='matrix'"),
    "a matrix of numbers": ("id,1,2,3/ 1,5,2,0/ 2,1,4,3/ 3,0,1,7", "shape='matrix'"),
    "crosses for meetings": ("who,May,June,July/ mia,x,,x/ noa,,x,/ oli,x,x,/ pia,,,x", "members"),
    "a staff list": ("login,dept,room/ mia,HR,1/ noa,IT,2/ oli,IT,2/ pia,HR,4", "of people"),
}  # fmt: skip

# Each holds its people in the first two columns.
INNOCENT = {
    "one tie": "from,to/ mia,noa",
    "a path": "1,2/ 2,3/ 3,4",
    "a star around 0": "0,1/ 0,2/ 0,3/ 0,4/ 0,5/ 0,6",
    "a star around 999": "fan,idol/ 1,999/ 2,999/ 3,999/ 4,999/ 5,999",
    "an ego 1000": f"a,b/ {RING}" + "".join(f"/ 1000,{k}" for k in range(1, 9)),
    "an ego by name": f"a,b/ {CODES}" + "".join(f"/ me,s{k}" for k in range(1, 9)),
    "a teacher who answers": f"kid,pal/ {RING}/ 1,1000/ 4,1000/ 6,1000/ 1000,2",
    "a far id that one names": f"kid,pal/ {RING}/ 1,1000",
    "a hub 0": f"a,b/ {RING}/ 1,0/ 3,0/ 5,0/ 7,0",
    "a hub 99": "a,b/ 95,99/ 96,99/ 97,99/ 101,99/ 95,96/ 101,102/ 97,102",
    "a hub 99 at the end": "a,b/ 12,99/ 31,99/ 47,99/ 68,99/ 12,31/ 85,47/ 68,85",
    "a hub 999": "a,b/ 120,999/ 431,999/ 1207,999/ 768,999/ 120,431/ 1650,768",
    "two schools": "a,b/ 101,102/ 102,103/ 103,101/ 901,902/ 902,903/ 101,903/ 102,903",
    "long paths between two": "a,b/ " + "/ ".join(
        f"start,{p}0/ {p}199,end" + "".join(f"/ {p}{k},{p}{k + 1}" for k in range(199))
        for p in "xyz"),
    "a droid": f"a,b/ {NAMES}/ mia,R2-D2/ noa,R2-D2/ oli,R2-D2/ raf,sam/ sam,tea/ tea,uma",
    "a girl called Nan": f"a,b/ {NAMES}/ mia,Nan/ noa,Nan/ oli,Nan",
    "last names first": 'a,b/ "Ek, Mia","Fu, Noa"/ "Fu, Noa","Li, Oli"/ "Ek, Mia","Li, Oli"',
    "juniors": 'a,b/ Mia Ek,"Al Fu, Jr."/ Mia Ek,"Bo Li, Jr."/ Noa Po,Mia Ek',
    "double names": "a,b/ Mia,Mary Ann/ Noa,Jean Luc/ Mia,Noa",
    "a firm of two": "a,b/ Acme,Marks & Spencer/ Globex,Acme/ Initech,Globex",
    "web addresses": "a,b/ x.se/mia,x.se/noa/ x.se/noa,x.se/oli/ x.se/oli,x.se/mia",
    "weights": "a,b,w/ 1,2,3/ 2,3,1/ 3,1,2/ 3,4,4/ 4,5,1",
    "three rows of three": "1,2,1/ 2,3,1/ 1,3,2",
    "sorted weights": "a,b,n/ 1,2,3/ 2,3,3/ 1,3,2/ 3,4,2/ 4,5,1/ 2,5,1",
    "a weighted star": "hub,leaf,n/ 1,2,3/ 1,3,2/ 1,4,5/ 1,5,4/ 1,6,2",
    "layers": "a,b,Netz/ 1,2,work/ 2,3,work/ 3,4,work/ 4,5,work/ 1,3,gym/ 2,5,gym/ 3,5,gym",
    "full layers": "a,b,kind/ 1,2,work/ 2,3,work/ 3,4,work/ 1,3,gym/ 2,4,gym/ 1,4,gym",
    "waves that grow": "a,b,wave/ 1,2,1/ 2,3,1/ 1,2,2/ 2,3,2/ 3,4,2/ 4,5,2",
    "rounds that grow": "a,b,round/ 1,2,1/ 2,3,1/ 1,2,2/ 2,3,2/ 3,4,2/ 4,5,2",
    "classes with their own ids": "a,b,class/ 1,2,5a/ 2,3,5a/ 4,5,5b/ 5,6,5b/ 3,4,5a",
    "a log of calls": (
        "caller,called,secs,missed,tower/ 11,12,30,0,3/ 12,13,0,1,3/ 11,12,45,0,4/ 13,11,9,0,4"),
    "a log of mail": (
        "writer,reader,cc,read,size/ mia,noa,oli,True,3/ mia,oli,,False,8/ noa,mia,pia,True,2"),
    "teams of both": "a,b,a_team,b_team/ mia,noa,red,blue/ noa,oli,blue,red/ oli,pia,red,red",
    "a map": "a,b,lat,lon/ mia,noa,-33.9,18.4/ noa,oli,51.5,-0.1",
    "a chain of command": "staff,boss,floor/ 2,1,1/ 3,1,2/ 4,2,2/ 5,2,1/ 6,3,3",
}  # fmt: skip


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "ties.csv").write_text(text.replace("/ ", "\n") + "\n", "utf-8")
        return tmp_path / "ties.csv"

    return saved


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_an_ambiguous_file_is_refused_with_its_cause(saved, name):
    text, words = AMBIGUOUS[name]
    with pytest.raises(stc.InputError) as refusal:
        open_table(saved(text), Options(header=None if "matrix" in name else True))
    assert words in str(refusal.value)


@pytest.mark.parametrize("name", INNOCENT)
def test_an_innocent_file_is_read_as_it_is(saved, name):
    table = open_table(saved(INNOCENT[name]), Options(header=INNOCENT[name][0].isalpha()))
    assert table.ends == tuple(table.frame.columns[:2])
