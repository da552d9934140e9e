# The words of laboratories' tables, by language and meaning. Letter case and accents do not count.
# "*" stands for any ending and "_" joins a phrase. The longest match wins, and a word may have
# several meanings. A word under `other` makes its column one that is never fitted.
english:
  product: product* stream* name id fraction description item label
  time: time times elapsed air_time
  duration: interval* duration* period increment δt
  start: from start begin
  end: to end until finish
  mass: mass masses weight weights wt wgt wght solids
  solids: solids solidos solides твердое твердого
  yield: yield* split
  pull: pull
  recovery: recover* rec recs recov rcvy recy
  distribution: distrib* dist distn dist'n distr dstn deportment
  cumulative: cumul* cum cml cuml cumm* accum* running progressive from_start since_start
  individual: individual ind indiv incremental inc incr fractional each per_stage
  grade: grade* assay assays analysis analyses tenor
  content: content contents contained units metal
  tare: tare pan tray dish bag container paper filter_paper empty beaker bucket bowl pot jar
    crucible vessel
  gross: gross incl including
  joined: with plus
  net: net nett
  test: test tests run trial expt exp experiment repeat rep replicate duplicate dup triplicate batch
  sample: sample samples ore ore_type composite comp domain lithology zone
  stage: stage step operation circuit
  size: size sizes size_fraction size_class sieve screen
  concentrate: concentrate* con cons conc concs cnc rc clean_coal
  froth: froth* float floats floated overflow
  tail: tail tails tailing* tls tlg tlgs rt sink sinks residue* reject* discard* refuse underflow
    non_float* nonfloat* unfloated cell_product remainder slime* waste
  feed: feed head heads ore rom run_of_mine raw original charge raw_coal
  total: total totals sum overall whole all
  calculated: calc* recalc* back_calc* reconst* built_up computed
  combined: combined comb subtotal sub_total
  statistic: average avg mean std stdev sd deviation variance difference error accountability
  rougher: rougher* ro rghr rgh
  cleaner: cleaner* cleaning cl clnr cln clr
  recleaner: recleaner* re_cleaner recl second_cleaner 2nd_cleaner
  scavenger: scav* sc
  variant: sol soluble ox oxide oxidised oxidized sulphide sulfide sulphate sulfate organic org
    graphitic acid free native magnetic eq xrf icp aas aa fa leco
  filler: of on in the and at by for per a dry dried flotation flot kinetic* collection sampling no nr
    number result* data table sheet lab laboratory chemical final actual measured direct assayed
    basis db ad adb lb lbs w report
  other: ph eh orp rpm air water wet pulp slurry density moisture dosage dose addition reagent*
    condition* cond grind* p80 k80 collector frother depressant activator lime note* comment* remark*
    observation* date operator temp temperature efficiency ratio enrichment upgrad* selectivity
    index factor loss losses rejection removal model* fitted predicted residual rate ln log speed
    volume depth level flow aliquot clock passing calorific pax sibx sipx sex mibc nacn cuso4 znso4
    na2s nahs naoh na2co3 na2sio3 h2so4 smbs cmc xanthate diesel kerosene starch amine
spanish:
  product: producto* nombre corriente flujo descripcion
  time: tiempo*
  duration: intervalo* duracion periodo
  start: desde inicio inicial
  end: hasta fin termino
  mass: masa masas peso pesos solidos masica masico
  yield: rendimiento*
  recovery: recup*
  cumulative: acum*
  individual: parcial* individuales
  grade: ley leyes analisis ensaye*
  content: contenido* fino finos metalico unidades
  tare: tara bandeja recipiente envase bolsa vaso papel
  gross: bruto bruta con_tara con_bandeja con_recipiente con_envase con_bolsa con_vaso con_papel
  net: neto neta
  test: prueba* ensayo* repeticion duplicado replica corrida
  sample: muestra* mineral compuesto composito ugm
  stage: etapa
  size: tamano malla mallas granulometria fraccion_granulometrica
  concentrate: concentrado*
  froth: espuma* flotado*
  tail: relave* cola colas rechazo* residuo* esteril* hundido no_flotado jales lamas descarte
  feed: cabeza alimentacion alimento alim mineral
  total: totales suma
  combined: combinado*
  statistic: promedio media desviacion diferencia
  rougher: desbaste primaria primario
  cleaner: limpieza limpia
  recleaner: relimpieza
  scavenger: barrido agotamiento repaso
  variant: oxido insoluble_en_acido
  filler: de del en el la y por seco seca flotacion cinetica* analizada ensayada medida hoja
    resultado* n quimico
  other: aire agua humedo humeda pulpa densidad humedad dosis reactivo* acondicionamiento acond
    molienda colector espumante cal notas comentario* observacion* fecha eficiencia razon
    enriquecimiento selectividad perdida*
portuguese:
  product: produto* nome fluxo descricao
  time: tempo tempos
  duration: duracao
  end: ate fim
  mass: massa massas massica massico
  yield: rendimento* particao
  individual: simples
  grade: teor teores analise*
  content: conteudo contido
  net: liquido liquida
  test: ensaio* teste* repeticao duplicata
  sample: amostra* minerio
  stage: estagio
  size: tamanho faixa malha
  froth: flutuado*
  tail: rejeito* rejeitos afundado* deprimido nao_flotado cauda
  feed: alimentacao cabeca minerio
  total: soma totais
  cleaner: limpeza
  recleaner: relimpeza
  filler: do da dos das em e flotacao coleta analisada planilha folha metalurgica
  other: umido umida umidade polpa dosagem reagente* condicionamento moagem coletor observacoes
    seletividade perda*
french:
  product: produit* nom flux designation
  time: temps
  duration: duree intervalle*
  start: debut
  mass: masse poids pds massique ponderal* solides
  yield: rendement* rdt
  distribution: repartition
  individual: partiel*
  grade: teneur* titre analyse
  content: contenu
  gross: brut
  test: essai* repetition
  sample: echantillon* minerai
  stage: etape
  size: taille tranche granulometrie classe
  concentrate: concentre*
  froth: mousse* ecume* flotte* flottant*
  tail: rejet* sterile* residu* queue* non_flotte*
  feed: alimentation tete tout_venant minerai
  total: somme totaux
  combined: combine combines
  statistic: moyenne ecart
  rougher: ebauchage degrossissage
  cleaner: relavage nettoyage finissage
  scavenger: epuisage epuisement
  filler: du des d l le les et sec seche flottation cinetique* feuil feuille mesuree analysee chimique
  other: eau humide humidite pulpe densite reactif* conditionnement broyage collecteur moussant chaux
    remarque* efficacite rapport perte*
russian:
  product: продукт* наименование название фракция
  time: время времени
  duration: интервал* продолжительность длительность
  start: от начало
  end: до конец
  mass: масса массы вес веса навеск* твердое твердого
  yield: выход* γ
  recovery: извлеч* извл ε
  distribution: распредел*
  cumulative: суммарн* накопл* кумулятивн* нарастающ* сумм σ
  individual: частн*
  grade: содержани* содерж сод массовая_доля масс_доля β
  content: количество металл*
  tare: тара тары
  gross: брутто с_тарой
  net: нетто
  test: опыт* тест* испытание повтор* эксперимент*
  sample: проба пробы руда образец
  stage: стадия операция
  size: класс* крупност*
  concentrate: концентрат* конц к_т
  froth: пенн* пена
  tail: хвост* хв камерн* отход* шлам*
  feed: исходн* исх питание руда руды
  total: итого всего сумма общий общая общее
  calculated: расчет* баланс*
  combined: объединен* суммарн*
  statistic: средн* отклонение невязка
  rougher: основн* чернов*
  cleaner: перечист*
  scavenger: контрольн*
  variant: окисл* сульфид*
  filler: в и по на с сух* флотаци* кинетик* лист no п съема итогом отвальн* результат*
  other: вода воды влажн* пульп* плотность расход реагент* агитаци* перемешив* кондиционир*
    измельчен* собиратель вспениватель известь примечани* дата эффективность степень потери
chinese:
  product: 产品 产物 名称 產品 產物 名稱 项目
  time: 时间 時間
  duration: 时长 间隔 时段 时间段 時長 間隔
  start: 开始 起始
  end: 结束 终止
  mass: 质量 重量 干重 矿量 質量 重
  yield: 产率 產率 γ
  recovery: 回收率
  distribution: 分布率 分配率 占有率 分佈率
  cumulative: 累计 累积 累計 累積
  individual: 个别 部分 分段 单独 本级 個別
  grade: 品位 含量 质量分数 化验
  content: 金属量 金屬量
  tare: 皮重 盘重
  gross: 毛重
  net: 净 淨
  test: 试验 实验 試驗 實驗 重复 平行
  sample: 样品 矿样 试样 矿石 樣品 礦樣
  stage: 作业 阶段
  size: 粒级 粒度 粒級
  concentrate: 精矿 精煤 精礦 粗精矿
  froth: 泡沫 浮物
  tail: 尾矿 尾煤 尾礦 槽内 槽底 沉物 矿泥
  feed: 原矿 给矿 入料 原煤 原礦 給礦 入浮
  total: 合计 总计 总 合計 總計 總
  calculated: 计算 計算
  combined: 混合 综合 小计
  statistic: 平均 误差
  rougher: 粗选 粗選
  cleaner: 精选 精選
  scavenger: 扫选 掃選
  filler: 浮选 浮選 刮泡 干 的 第 号 编号 序号 结果 动力学 工作表 最终 次
  other: 水分 湿 浓度 用量 药剂 捕收剂 起泡剂 搅拌 调浆 磨矿 细度 备注 日期 效率 富集比 温度 石灰

# What is fitted unasked, besides the elements and their oxides.
substances:
  symbols: Li Be B C N O F Na Mg Al Si P S Cl K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Rb
    Sr Y Zr Nb Mo Ru Rh Pd Ag Cd In Sn Sb Te I Cs Ba La Ce Pr Nd Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta
    W Re Os Ir Pt Au Hg Tl Pb Bi Th U
  abbreviations: REO TREO REE TREE LREO HREO PGM PGE 2E 3E 4E 6E LOI PF PPC TOC TGC Cg Corg Ct BPL
    CuT TCu CuS CuOx CuCN ASCu CuEq AuEq TFe FeT mFe St Stot S2 CaF2 BaSO4 CaCO3 MgCO3 KCl NaCl MoS2
    FeS2 CuFeS2 PbS ZnS SO4 AI VM FC
  # Words for one substance. In Latin letters a name is kept as it is written.
  names:
    Cu: copper cobre cuivre медь меди 铜 銅
    Pb: lead plomo chumbo plomb свинец свинца 铅 鉛
    Zn: zinc cinc zinco цинк* 锌 鋅
    Fe: iron hierro fierro ferro fer желез* 铁 鐵 全铁
    Au: gold oro ouro or золот* 金
    Ag: silver plata prata argent серебр* 银 銀
    Mo: molybdenum moly molibdeno molibdenio molybdene молибден молибдена 钼 鉬
    Ni: nickel niquel никел* 镍 鎳
    Co: cobalt cobalto кобальт* 钴
    S: sulphur sulfur azufre enxofre soufre сера серы 硫 硫分
    As: arsenic arsenico arsenio мышьяк* 砷
    Sb: antimony antimonio antimoine сурьм* 锑
    Sn: tin estano estanho etain олов* 锡
    W: tungsten wolframio tungsteno tungstenio tungstene вольфрам* 钨
    Mn: manganese manganeso manganes марган* 锰
    P: phosphorus fosforo phosphore фосфор* 磷
    C: carbon carbono carbone углерод* 碳 固定碳
    Li: lithium litio лития литий 锂
    Pt: platinum platino platina platine платин* 铂
    Pd: palladium paladio паллади* 钯
    SiO2: silica silice кремнезем* 二氧化硅
    Al2O3: alumina alumine глинозем*
    Ash: ash ceniza* cinza* cendre* зольность зола золы 灰分 灰份
    Insol: insol* insolubles нерастворим* 不溶物 酸不溶物
    Combustibles: combustible* combustive* горюч* 可燃体
    Volatiles: volatile* volatile_matter летуч* 挥发分
    Gangue: gangue ganga nsg 脉石
    Chalcopyrite: chalcopyrite calcopirita cpy cp халькопирит* 黄铜矿
    Pyrite: pyrite pirita py пирит* 黄铁矿
    Galena: galena galene галенит* 方铅矿
    Sphalerite: sphalerite esfalerita blenda blende сфалерит* 闪锌矿
    Molybdenite: molybdenite molibdenita молибденит* 辉钼矿
    Quartz: quartz cuarzo quartzo кварц* 石英
    Hematite: hematite haematite hematita гематит* 赤铁矿
    Magnetite: magnetite magnetita магнетит* 磁铁矿
    Apatite: apatite apatita апатит* 磷灰石
    Fluorite: fluorite fluorspar fluorita fluorine флюорит* 萤石
    Calcite: calcite calcita кальцит* 方解石
    Graphite: graphite grafito grafita графит* 石墨
  minerals: bornit* chalcocite calcosina calcocita covel* enargit* tennantit* tetrahedrit* malachite
    malaquita pentlandit* pyrrhotite pirrotit* arsenopyrite arsenopirita stibnite cassiterit* scheelit*
    wolframit* barite baryte barita dolomit* magnesit* talc talco mica feldspar feldespato kaolin*
    clay clays spodumene espodumen* lepidolit* ilmenit* rutil* zircon monazit* bastn* sylvite halite
    goethit* serpentin* chlorite phosphate fosfato potash coal bitumen sulphides sulfides silicates
    carbonates
  # Those that are rarely the reason for a test.
  waste: SiO2 Al2O3 MgO CaO Ash Insol LOI PF PPC AI Gangue Quartz Calcite
