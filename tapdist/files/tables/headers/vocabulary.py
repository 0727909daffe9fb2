"""The words of headers, in the main languages of trade, and the concepts that they stand for.

A header is read as a set of concepts, so "G.W./CTN", "Bruttogewicht je Karton" and "单箱毛重" are
all gross, weight, per and box. Case, accents and spaces do not matter. Words that are written
together are taken apart, so a compound is listed only where its parts would mislead.
"""

from __future__ import annotations


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Whole headers. A name before a bar outranks those after it.
NAMES = {
    "id": "id | sku skuid skucode | code ref reference article articleno articlenumber artikelnr "
    "artikelnummer artnr partno partnumber productid productcode itemid itemno itemcode itemnumber "
    "| item product artikel part label | name productname itemname bezeichnung | box carton "
    "package | description | identifier skuno productno productnumber model modelno style styleno "
    "codigo codice referencia artikelcode артикул код 编号 編號 货号 貨號 料号 料號 型号 型號 品番 "
    "型番 商品コード 产品编号 产品型号 商品编号 物料编码 품번 모델 | goods cargo commodity "
    "descriptionofgoods goodsdescription beschreibung ware designation libelle produit producto "
    "articulo descripcion produto artigo descricao prodotto articolo descrizione omschrijving "
    "nazwa towar urun urunadi наименование товар 品名 名称 名稱 产品 產品 产品名称 產品名稱 "
    "货物名称 商品名称 商品名 商品 품명 제품명 tenhang namabarang",
    "x": "x posx xpos positionx xposition",
    "y": "y posy ypos positiony yposition",
    "z": "z posz zpos positionz zposition",
    "diameter": "diameter drumdiameter durchmesser diametre diametro 直径 直徑 | dia diam ø",
    "group": "group groupid groupno",
    "target": "target targetcontainer targetpallet",
    "stop": "stop stopno stopnr stopnumber stopsequence stopseq stoporder drop dropno dropnr "
    "dropnumber dropsequence dropseq droporder dropoff dropoffno dropofforder deliverystop "
    "deliverystopno deliverysequence deliveryseq routestop unloadsequence unloadingsequence "
    "unloadorder unloadingorder stopp stoppnr entladereihenfolge arret parada",
    "unit": "unit uom lengthunit dimensionunit dimunit sizeunit einheit "
    "| dimensionsunit dimuom dimensionuom unite unidad unidade unita eenheid 单位 單位 単位 단위",
    "weight_unit": "weightunit weightuom | gewichtseinheit 重量单位 重量単位",
}
CAPTIONS = {
    "description": "description desc descr descriptionofgoods goodsdescription beschreibung "
    "bezeichnung artikelbezeichnung designation libelle descripcion descricao descrizione "
    "omschrijving nazwa urunadi наименование 品名 名称 名稱 产品名称 產品名稱 货物名称 商品名称 "
    "商品名 품명 제품명 tenhang namabarang | name | product item goods commodity contents artikel "
    "ware produit producto produto prodotto товар",
    "customer": "customer customername client clientname consignee shipto shiptoname deliverto "
    "recipient kunde kundenname empfanger destinataire cliente destinatario klant odbiorca müşteri "
    "клиент получатель 客户 客戶 收货人 顧客 納品先 고객 | store shop customerno customerid",
}
NAME_FILLERS = word_set(
    "box carton ctn case package pkg item product unit outer external each per of is the"
)

# What format version 1 knew of sizes and counts, and the rank at which its names for an id end.
FIRST_SIZES = word_set(
    "length len l lange laenge longueur largo lengte lunghezza sizex dx width wide wid w b breadth "
    "breite largeur ancho breedte larghezza sizey dy depth d tiefe profondeur diepte height high "
    "hgt ht h hohe hoehe hauteur alto altura hoogte altezza sizez dz size dimensions dimension "
    "dims dim measurements abmessungen abmessung masse"
)
FIRST_COUNTS = word_set(
    "cartons ctns boxes cases packages parcels colli kartons colis quantity qty count anzahl menge "
    "quantite qte cantidad aantal quantita orderqty orderquantity qtyordered quantityordered "
    "orderedqty copies pcs pieces units stuck stk amount"
)
LATER_ID = 7

# The usual English names of the limits. A cell under one of these must be understood, and a header
# that is one slip away from one is asked about.
LIMIT_NAMES = {
    "upright": "upright keepupright thissideup thiswayup uprightonly notilt",
    "stackable": "stackable stackability canstack stapelbar gerbable apilable",
    "unstackable": "unstackable nonstackable notstackable nostack donotstack nothingontop toponly",
    "floor_only": "flooronly bottomonly groundonly",
    "fixed": "fixed fixedorientation donotrotate norotate norotation",
    "max_load": "maxload maximumload maxstackload maxstackweight maxtopload maxloadontop "
    "maxweightontop loadlimit loadbearing stackload topload auflast maxauflast",
    "target": NAMES["target"],
}

# These are sides only beside a unit of length.
SHORT_SIDES = {"comp": "length", "compr": "length", "en": "width", "alt": "height"}

_SIZES = {
    "length": "length len lungh lgth lng long l sizex dimx dx lange laenge longueur largo longitud "
    "comprimento lengte lunghezza długość uzunluk boy длина 长 长度 長 長度 長さ 縦 길이 가로 dài "
    "chiềudài panjang الطول längd lengde længde délka",
    "width": "width wide wid wdth w b breadth sizey dimy dy breite largeur larg largh ancho "
    "anchura largura breedte larghezza szerokość genişlik ширина 宽 宽度 寬 寬度 幅 横 横幅 너비 "
    "폭 세로 rộng chiềurộng lebar العرض bredd bredde šířka",
    "depth": "depth deep d tiefe profondeur diepte profundidad fondo profundidade profondità "
    "głębokość derinlik глубина 深 深度 奥行 奥行き 깊이",
    "height": "height high hgt hght ht h sizez dimz dz hohe hoehe hauteur haut alto altura hoogte "
    "altezza wysokość yükseklik высота 高 高度 高さ 높이 cao chiềucao tinggi الارتفاع höjd høyde "
    "højde výška",
    "length width height": "lwh lbh",
    "size": "size sizes dimensions dimension dims dim measurements measurement meas measures "
    "abmessungen abmessung masse dimensiones medidas medida tamaño dimensões dimensioni misure "
    "afmetingen afmeting wymiary ölçü ölçüleri ölçüler boyutlar ebat размер размеры габариты 尺寸 "
    "尺码 规格 規格 寸法 サイズ 크기 치수 규격 사이즈 kíchthước ukuran dimensi الأبعاد",
    "box size": "箱规 箱規 外寸 箱寸",
    "volume": "volume vol cbm m3 cube cubic cu cum cubage volumen volum cubicaje cubagem objętość "
    "hacim объем м3 体积 體積 体積 容積 容积 材积 材積 立方 立方米 方数 부피",
    "volume feet": "cft cuft cbf ft3 才数",
    "volume litres": "litre litres liter liters ltr dm3",
}
_WEIGHTS = {
    "weight": "weight weights wt wgt wght mass gewicht poids peso waga masa ağırlık ağırlığı вес "
    "масса 重 重量 重さ 質量 중량 무게 trọnglượng khốilượng berat الوزن vikt vekt vægt hmotnost",
    "gross": "gross grs brutto brut bruto lordo брутто kotor グロス",
    "net": "net nett netto neto líquido нетто bersih ネット 正味",
    # In Japanese and Korean, the "whole weight" is that with the packaging.
    "gross weight": "gw gwt grosswt 毛重 毛重量 総重量 총중량",
    "net weight": "nw nwt netwt 净重 淨重 净重量 純重量 순중량",
    "piece weight": "单重 單重 単重",
}
_COUNTS = {
    "count": "quantity quantities qty qnty qtty count anzahl anz menge quantité qté cantidad cant "
    "quantidade qtd qtde aantal quantità qtà ilość liczba miktar sayısı adedi количество колво 数 "
    "數 数量 數量 個数 个数 수량 수 sốlượng jumlah الكمية antal počet copies",
    "amount": "amount",
    "number": "no nos nr num number n nb nbr nbre nombre nummer numero номер 号 號 番号 编号 編號 "
    "번호 id ref reference code range",
    "of": "of de di van",
    "box": "box carton ctn case hu package pkg parcel crate karton kiste packstück paket caja "
    "cartón bulto caixa cartone collo scatola doos koli короб коробка коробки упаковка упаковки "
    "места 箱 箱子 纸箱 紙箱 外箱 カートン ケース 박스 상자 thùng",
    "packed": "pack packed packaging packing shipping master verpackung verpackungs 包装 包裝 梱包 "
    "外装",
    "boxes": "cartons ctns boxes bxs cases packages pkgs parcels crates colli kolli kartons kisten "
    "packstücke pakete colis caisses cajas bultos cartones caixas cartoni scatole dozen kartony "
    "kartonów коробок коробов мест упаковок 箱数 箱數 件数 件數 ケース数 カートン数 梱包数 個口 "
    "個口数 박스수 박스수량 sốthùng packagecount pkgcount cartoncount kolisayısı koliadedi "
    "kartonanzahl handlingunits outers shippers",
    "box number": "cno sscc lpn",
    "pieces": "pcs pieces units items pairs prs sets stück stueck stk stückzahl piezas unidades "
    "uds peças pezzi pz stuks szt sztuk adet шт штук",
    "piece": "piece pc pce pieza pezzo peça stuk 件 个 個 单件 單件 単品 개",
    "unit": "unit each ea unitaire unitario unitário einzel 单个",
    "item": "item product article artikel goods cargo sku 产品 產品 商品 製品",
    "per": "per je pro par por 每 单 單 あたり 当たり 당",
    "pieces per box": "casepack outerpack masterpack vpe pcb colisage packsize packqty 入数 "
    "入り数 装箱数 装箱量 装箱率 装箱数量 입수 입수량",
    "total": "total totals subtotal all ttl tot sum line extended ext gesamt totale totaal toplam "
    "razem łączna общий общая общее всего итого 总 總 総 合计 合計 총 합계 tổng",
    "ordered": "ordered",
    "shipped": "shipped delivered picked",
    "order": "order orders po so purchaseorder salesorder shipment consignment booking invoice "
    "delivery deliverynote waybill awb hawb mawb bol billoflading vbeln auftrag auftrags "
    "bestellung bestell sendung sendungs lieferschein commande pedido envío ordine spedizione "
    "zending zamówienie sipariş заказ заказа 订单 訂單 注文 受注 発注 伝票 주문",
}
_HANDLING = {
    "stack": "stack stacks stacked stackable stackability stacking stapelbar stapeln stapel "
    "stapelbarkeit stapelfähig stapelbaar stapelen gerbable gerber gerbage empilable empiler "
    "apilable apilar remontable empilhável empilhar impilabile sovrapponibile piętrowanie "
    "istiflenebilir штабелирование штабелировать штабелируемый 堆叠 堆疊 堆码 堆放 叠放 重压 "
    "段積み 段積 積み重ね 上積み 上積 적재 다단적재",
    "not stack": "unstackable nostack nothingontop nothingabove",
    "rotate": "rotate rotates rotated rotation rotations rotatable rotating turn turnable turning "
    "drehbar drehen drehung pivoter pivotable rotación rotar girar rotável ruotabile rotazione "
    "draaibaar поворот 旋转 旋轉 回転 회전",
    "tilt": "layflat tilt tilted tiltable tilting tip tipped tippable tipping flip flippable "
    "laydown kippbar kippen basculer volcar kantelbaar кантовать 倒置 倒放 侧放 横積み 横倒し",
    "upright": "upright tsu thissideup thiswayup thisendup thisfaceup sideup keepup aufrecht "
    "stehend debout esteladoarriba esteladohaciaarriba rechtop 向上 朝上 此面向上 此面朝上 "
    "天地無用 立放",
    "vertical": "vertical vertically",
    "orientation": "orientation orientations orient ausrichtung orientación orientamento 方向 向き",
    "fragile": "fragile fragility breakable delicate zerbrechlich frágil breekbaar kruche kırılgan "
    "хрупкий хрупкое 易碎 易碎品 割れ物 ワレモノ われもの 壊れ物 파손주의",
    "floor": "floor bottom ground boden sol suelo piso 底层 底部 床置き",
    "top": "top above over oben dessus arriba encima 顶部 顶层",
    "load": "load loads loaded loading loadable last charge carga carico belasting нагрузка",
    "bear load": "bearing bear bears auflast traglast belastbarkeit 承重 耐荷重",
    "bear": "strength crush crushing compression support supported supports",
    "max": "max maximum maximal maximale máximo máxima limit rating rated capacity allowable "
    "макс 最大 最大值 限",
    "not": "not non dont never cannot nicht kein keine pas não niet nie не нельзя 不 禁止 勿 请勿 "
    "厳禁 禁 금지 forbidden prohibited disabled",
    "not allowed": "不可 불가",
    "allowed": "allowed allow allows permitted possible can may ok okay free any enabled "
    "erlaubt autorisé permitido 可 可以 允许 是否 能否 可否 可能 가능",
    "locked": "locked lock fixed restricted fest fixe fijo 固定",
    "only": "only must required mandatory keep nur uniquement seulement solo 仅",
    "handling": "handling instructions instruction restriction restrictions constraint constraints "
    "requirements requirement handhabung manutention manejo 荷扱い 注意事项 注意事項",
    "note": "note notes remark remarks comment comments bemerkung bemerkungen hinweis hinweise "
    "remarque remarques observaciones observações opmerking opmerkingen uwagi примечание 备注 備註 "
    "備考 비고",
    # Limits that tapdist has no rule for.
    "limit": "min minimum factor faktor updown upsidedown layer layers tier tiers level levels "
    "hazard hazardous hazmat dangerous dg imo imdg adr un flammable caustic corrosive toxic "
    "gefahrgut 危险品 危険物 temperature temp reefer chilled frozen refrigerated perishable "
    "segregation segregate incompatible separate together priority bct ect clamp clampable nest "
    "nesting nestable overhang 层数 段数 "
    # How a pallet is built, as in "Cases/layer" or "Ti x Hi", which counts no boxes of the load.
    "ti hi tihi lage lagen couche couches capa capas camada camadas strato strati laag warstwa "
    "warstw warstwie katman слой слое слоев ряд ряду 层 層 段 단",
}
_OTHERS = {
    "vehicle": "vehicle vehicles truck trucks lorry vans trailer trailers container containers "
    "fleet uld ulds bin bins fahrzeug fahrzeuge lkw camion véhicule vehículo 车辆 集装箱 車両 "
    "コンテナ",
    "pallet": "pallet plt skid palette palet pallete паллет 托盘 パレット",
    "pallets": "pallets plts skids paletten palettes palets bundles drums bags rolls 托盘数",
    "inner": "inner inside internal innen 内盒 内箱",
    "other": "tare tara empty volumetric chargeable billable dimensional girth price cost value "
    "preis prix precio 皮重 单价 金额",
    "payload": "payload nutzlast zuladung 载重",
    "": "outer outside external exterior overall actual approx is be to do the a an on at it en la "
    "le du da ne flag special double with stay remain kept 外 の 외",
}
# The concepts, with spaces between them, and the words that stand for all of them at once.
WORDS = _SIZES | _WEIGHTS | _COUNTS | _HANDLING | _OTHERS

TOTALS = (
    r"(grand |sub-? ?|order )?(totals?|totale|totaal|totalt|celkem|totales|ttl|sum|summe"
    r"|gesamt(summe)?|zwischensumme|sous-total|razem|suma|toplam|итого|всего|tổng( cộng)?)\b"
    r"|([合总總小総共] ?[计計]|합 ?계|소계|총계)"
)

# The words in cells.
CHECK_MARKS = word_set("✓ ✔ √ ○ 〇 ◯ ● ☑ ✅")
CROSSES = word_set("× ✕ ✖ ✗ ✘ ❌")
TICKS = CHECK_MARKS | word_set("x * ↑ ↑↑ ⬆")
YES = TICKS | word_set(
    "1 y yes true t ja j wahr oui vrai si sí sì sim verdadero vero waar tak evet да 是 有 はい 예"
)
NO = word_set(
    "0 n no false f nein falsch non faux nee não nao falso onwaar nie hayır нет 否 无 無 なし "
    "いいえ 아니오 ☐"
)
COUNTED = word_set(
    "x pc pcs pieces ea each units box boxes ctn ctns carton cartons case cases pkg pkgs packages "
    "stk stück colis cajas шт 箱 件 个 個 ケース"
)
