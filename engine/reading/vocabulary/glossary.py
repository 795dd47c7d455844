"""Dental terms of scripts that the word lists cannot match, since they run words together or inflect them."""

import re
from functools import lru_cache

from .words import plain, vocabulary

# Chinese in both forms, Japanese and Korean.
_TERMS = vocabulary(
    id="编号 編號 番号 번호 病历号 病歷號 门诊号 住院号",
    patient="患者 病人 受试者 受試者 被験者 환자",
    name="姓名 氏名 이름",
    tooth="牙位 牙号 牙號 牙齿 牙齒 歯番 歯式 歯 치아",
    site="位点 位點 部位 부위",
    surface="牙面 歯面 치면",
    visit="就诊 就診 复诊 随访",
    date="日期 检查日期 檢查日期 就诊日期 検査日 검사일",
    ppd="探诊深度 探診深度 牙周袋深度 袋深 ポケット深さ ポケット プロービングデプス 치주낭깊이 치주낭",
    cal="附着丧失 附著喪失 附着水平 附著水平 附连丧失 "
    "アタッチメントレベル アタッチメントロス 부착수준 부착소실",
    clinical="临床 臨床 임상",
    periodontal="牙周 歯周",
    bop="探诊出血 探診出血 出血 탐침시출혈 출혈",
    recession="牙龈退缩 牙齦退縮 牙齦萎縮 龈退缩 退缩 歯肉退縮 치은퇴축",
    margin="龈缘 齦緣",
    plaque="菌斑 牙菌斑 プラーク 치태",
    suppuration="溢脓 溢膿 排膿",
    mobility="松动度 松动 鬆動度 動揺度 동요도",
    furcation="根分叉病变 根分叉 根分岐部病変",
    calculus="牙石 歯石 치석",
    index="指数 指數",
    status="状态 狀態 状況 状况",
    implant="种植体 種植體 种植牙 种植 植牙 植体 インプラント 임플란트",
    missing="缺失 缺失牙 缺牙 失牙 欠損 喪失歯 상실",
    decayed="龋坏 龋齿 龋 齲齒 齲 う蝕 우식",
    filled="充填 已充填 补牙 填補 충전",
    sound="健康 健全 无龋 正常",
    unexamined="未检查 未檢查 未查 未検査",
    buccal="颊侧 頰側 頬側 唇侧 唇側 颊面 頰面 唇面 颊 頰 頬 唇 협측",
    lingual="舌侧 舌側 腭侧 腭側 顎側 口蓋側 舌面 腭面 舌 腭 설측",
    mesial="近中 近中面 近心 근심",
    distal="远中 遠中 远中面 遠心 원심",
    mid="中央 正中 중앙",
    occlusal="咬合面 合面 𬌗面 颌面 교합면",
)
# Russian, by the start of a word.
_STEMS = vocabulary(
    patient="пациент",
    number="номер",
    tooth="зуб",
    site="точк участ",
    surface="поверхност",
    ppd="глубин карман",
    cal="прикреплен",
    loss="потер",
    bop="кровоточив",
    recession="рецесси",
    mobility="подвижност",
    implant="имплант",
    missing="отсутств удален удалён",
    decayed="кариес",
    filled="пломб",
    sound="здоров",
    buccal="щечн щёчн вестибулярн",
    lingual="язычн небн нёбн оральн",
    mesial="мезиальн медиальн",
    distal="дистальн",
    occlusal="окклюзионн жевательн",
)
_TERM = re.compile(
    f"({'|'.join(sorted(_TERMS, key=len, reverse=True))})|(?<![^\\W_])({'|'.join(_STEMS)})[^\\W_]*",
    re.IGNORECASE,
)


@lru_cache(maxsize=1 << 14)
def in_english(text: str) -> str:
    """The text with each known term as an English word."""
    if text.isascii():
        return text
    return _TERM.sub(lambda term: f" {_TERMS.get(term[1]) or _STEMS.get(term[2].lower())} ", text).strip()


def plain_english(text: str) -> str:
    return plain(in_english(text))
