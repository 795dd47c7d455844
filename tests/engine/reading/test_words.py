"""Headers and codes in other languages, and NHANES's tables under other names."""

import pytest

from tests.engine.reading import clinic
from tests.engine.reading.clinic import ARRAYS, at, table


@pytest.mark.parametrize(
    ("keys", "measures", "sites"),
    [
        (
            "患者编号 牙号 部位",
            "临床附着水平 牙周袋深度(mm) 出血",
            "远中颊 颊侧正中 近中颊 远中腭侧 腭侧 近中腭侧",
        ),
        (
            "患者番号 歯番 部位",
            "アタッチメントレベル ポケット 出血",
            "頬側遠心 頬側中央 頬側近心 舌側遠心 舌側中央 舌側近心",
        ),
        ("Пациент Номер_зуба Точка", "Потеря_прикрепления Глубина_кармана Кровоточивость", "DB B MB DL L ML"),
        (
            "Prontuário Dente Sítio",
            "Perda_de_inserção Profundidade_de_sondagem Sangramento",
            "DV V MV DP P MP",
        ),
        ("Pt# T# site", "CLIN_ATT_LVL PD Bld", "DB B MB DL L ML"),
    ],
    ids=["Chinese", "Japanese", "Russian", "Portuguese", "abbreviated"],
)
@pytest.mark.parametrize("shape", ["site", "tooth"])
def test_headers_in_other_languages(keys, measures, sites, shape, read):
    rows = table(shape, sites.split(), measures.split())
    rows = rows.rename(columns=dict(zip(("id", "tooth", "site"), keys.split(), strict=True)))
    clinic.assert_probings(read(rows.to_csv(index=False)), ARRAYS)


@pytest.mark.parametrize(
    "pattern", ["{tooth}{measure}{site}", "perio.{measure}{site}.{tooth}", "Tooth{tooth}_{measure}_{site}"]
)
def test_renamed_nhanes_columns(pattern, read):
    rows = table("patient", list("dmspla"), ("la", "pc", "bp"), clinic.UNIVERSAL, pattern=pattern)
    bleeding = [name for name in rows if "bp" in name]
    rows[bleeding] = 2 - rows[bleeding]
    clinic.assert_probings(read(rows.to_csv(index=False)), ARRAYS)


def test_a_clinics_mesial_site_is_not_that_of_nhanes(read):
    study = read("id,3_LA_M,3_LA_D,4_LA_M,4_LA_D\n1,5,2,3,1\n", interproximal_side="B")
    assert at(study, "cal", 3, "MB") == 5


def test_nhanes_labels_in_place_of_names_and_codes(read):
    study = read(
        "SEQN,Coronal Caries: Tooth Count #3,Coronal Caries: Surface condition #3,OHX04CTC,OHX04CSC,"
        "Coronal Caries: Tooth Count #5,OHX03DI\n"
        "1,Permanent tooth with a dental carious surface condition,Mesial caries,"
        "Permanent tooth with a restored surface condition,1,"
        '"Missing due to other causes, but replaced by a fixed restoration",Very mild\n'
    )
    assert study.caries.surfaces[0, 2:4].tolist() == [[1, 2, 1, 1, 1], [3, 1, 1, 1, 1]]
    assert (study.caries.teeth[0, 4], study.covariates["fluorosis"][0]) == (2, 1)


def test_an_unknown_nhanes_label_can_be_given_its_code(read):
    study = read("SEQN,OHX03CTC,OHX04CTC\n1,Gesund,E\n", answers={"CTC:Gesund": "S"})
    assert study.caries.surfaces[0, 2].tolist() == [1] * 5
