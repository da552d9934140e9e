# The headers of a survey, without their units. Case and accents do not matter, and _ is a space.
# Under `solids`, the unit tells a flow from a share. A `flow` is of solids only in a unit of mass.
english:
  stream: stream stream_name sample sample_name product product_name name
  source: from source origin
  destination: to destination
  size: size size_fraction size_class size_range sieve sieve_fraction sieve_class sieve_range
    screen screen_fraction screen_class screen_range fraction
  cycle: cycle cycle_no cycle_number
  remark: "cut time date shift note notes comment comments remark remarks no # id"
  solids: solid solids
  solids_flow: tonnage throughput solids_flow solids_rate solids_flowrate solid_flow solid_rate
    solid_flowrate
  flow: flow flowrate mass mass_flow mass_flowrate rate feed_rate
  solids_fraction: solids_fraction solids_content pulp_density
  water: water water_flow water_rate water_flowrate
  size_share: mass weight wt retained mass_retained weight_retained wt_retained
spanish:
  stream: corriente flujo muestra producto
  source: desde origen
  destination: hacia hasta destino
  size: tamano fraccion
  cycle: ciclo ciclo_no
  remark: corte hora fecha nota notas
  solids: solidos
  solids_flow: tonelaje flujo_de_solidos
  water: agua
  size_share: masa peso
portuguese:
  stream: fluxo corrente amostra produto
  source: de origem
  destination: para
  size: tamanho fracao faixa
  solids_flow: vazao_de_solidos
  size_share: massa retido
french:
  stream: flux courant echantillon produit
  source: origine provenance
  destination: vers
  size: taille tranche
  solids: solide solides
  solids_flow: debit_solide debit_de_solides
  water: eau
  size_share: masse poids
russian:
  stream: поток продукт проба наименование наименование_продукта
  source: откуда источник
  destination: куда назначение
  size: класс крупность класс_крупности
  cycle: цикл
  solids: твердое твердого
  solids_flow: производительность
  solids_fraction: содержание_твердого
  water: вода
  size_share: выход_класса
chinese:
  stream: 矿流 物料 产品 产品名称 样品
  source: 来源 起点
  destination: 去向 终点
  size: 粒级
  cycle: 循环
  solids_flow: 矿量 干矿量 处理量
  solids_fraction: 浓度
  water: 水量
  size_share: 粒级产率
