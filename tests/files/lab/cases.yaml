# Ways to write one synthetic test. A line with braces stands for its five concentrates.

# The figures settle what the words leave open.
settled:
  recoveries under one title: |
    ,Recovery (%),
    Time (min),Cu,Mass
    {t},{D},{W}
  a section of a turned table: |
    Time (min),1,2,4,8,16
    Recovery (%)
    Cu,48.8,66.41,78.37,84.68,87.84
    Mass,3.472,5.847,8.696,11.11,12.54
  times from zero in the name: |
    Product,Mass (g),Cu (%)
    Con 0-{t} min,{G},{CU}
    Tail,1749.2,0.1112
  initials that spell an element: |
    N°,Time (min),m (g),Cu (%),S.E. (%),SE (%)
    {n},{t},{g},{cu},{D},{D}
    6,,1749.2,0.1112,17,17
  a sum dragged across the grades: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Scav feed,,1749.2,0.1112
    Total,31,2 kg,24.496
    Recovery (%),,12.54,87.84
  an unknown word for the tail: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Berge,,1749.2,0.1112
  unknown tail and feed: |
    Product,Time (min),Mass (g),Cu (%)
    Aufgabe,,2000,0.8
    Con {n},{t},{g},{cu}
    Berge,,1749.2,0.1112
  an unknown feed of 100 %: |
    Product,Time (min),Wt %,Cu (%)
    K{n},{t},{w},{cu}
    Aufgabe,,100,0.8
  a total with no name: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112
    ,,2000,0.8
  an unknown second tail: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1000,0.1112
    Sand,,749.2,0.1112
    Total,,2000,0.8
  a timed sum of the concentrates, among durations: |
    Product,Time interval (min),Mass (g),Cu (%)
    Con 1,1,69.45,11.24
    Con 2,1,47.5,5.932
    Con 3,2,56.97,3.358
    Rougher con,4,173.92,7.209
    Con 4,4,48.23,2.093
    Con 5,8,28.67,1.763
    Scavenger con,12,76.9,1.97
    Tail,,1749.2,0.1112
  a timed sum above its parts: |
    Product,Time (min),Mass (g),Cu (%)
    Bulk concentrate,16,250.8,5.603
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112
  a timed sum with a number in its name, and one with no name: |
    Product,Time interval (min),Mass (g),Cu (%)
    Con {n},{dt},{g},{cu}
    "Con 1,2,3",4,173.9,7.21
    ,16,250.8,5.603
    Tail,,1749.2,0.1112
  a mass with its beaker: |
    Product,Δt (min),Beaker (g),Mass with beaker (g),Cu (%)
    Con {n},{dt},12.5,{gross},{cu}
    Tail,,12.5,1761.7,0.1112
  a float feed: |
    Product,Time (min),Mass (g),Cu (%)
    Float feed,0,2000,0.8
    Con {n},{t},{g},{cu}
  a title that says cumulative of other figures: |
    Cumulative recovery test
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112
  a last row with no name and the mass of a tail: |
    Time (min),Mass (g),Cu (%)
    {t},{g},{cu}
    ,1749.2,0.1112
  a last concentrate with no number: |
    Product,Time interval (min),Mass (g),Cu (%)
    Con 1,1,69.45,11.24
    Con 2,1,47.5,5.932
    Con 3,2,56.97,3.358
    Con 4,4,48.23,2.093
    Scavenger con,8,28.67,1.763
    Tail,,1749.2,0.1112
  tails and their total: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail +75,,1000,0.1112
    Tail -75,,749.2,0.1112
    Total tail,,1749.2,0.1112
  a tail before the scavenger: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Rougher tail,,1777.89,0.1378
    Final tail,,1749.2,0.1112
  the concentrates' total: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Total conc.,,250.8,5.603
    Tail,,1749.2,0.1112
  a bare total of concentrates: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Total,16,250.8,5.603
    Tail,,1749.2,0.1112
  an unnumbered concentrate: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Rougher concentrate,,250.8,5.603
    Tail,,1749.2,0.1112
  cumulative by the total alone: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{G},{CU}
    Tail,,1749.2,0.1112
    Feed,,2000,0.8
  cumulative through the tail: |
    Product,Time (min),Cum. mass (g),Cum. Cu (%)
    Con {n},{t},{G},{CU}
    Tail,,2000,0.8
  cumulative but for the tail: |
    Product,Time (min),Cum. mass (g),Cum. Cu (%)
    Con {n},{t},{G},{CU}
    Tail,,1749.2,0.1112
  cumulative yields and a head: |
    Product,Time (min),Cum. yield (%),Cum. Cu grade (%)
    Head,,,0.8
    Con {n},{t},{W},{CU}
  cumulative yields to 100: |
    Time (min),Yield (%),Cu recovery (%)
    {t},{W},{D}
    Tail,100,100
  distributions alone: |
    Time (min),Mass (%),Cu distribution (%)
    {t},{w},{d}
    Tail,87.46,12.16
  distributions with no tail: |
    Time (min),Yield (%),Cu grade (%),Cu recovery (%)
    {t},{w},{cu},{d}
  own yields, cumulative recovery: |
    Time (min),Yield (%),Cu grade (%),Cu recovery (%)
    {t},{w},{cu},{D}
  curves with grades: |
    Time (min),Mass pull (%),Cu grade (%),Cu recovery (%)
    0,0,,0
    {t},{W},{CU},{D}
  a second bare column: |
    Product,Time (min),Mass (g),Cu (%),Cu (%)
    Con {n},{t},{g},{cu},{d}
    Tail,,1749.2,0.1112,12.16
  an unknown word for distribution: |
    Product,Time (min),Mass (g),Cu (%),Cu Ausbringen (%)
    Con {n},{t},{g},{cu},{d}
    Tail,,1749.2,0.1112,12.16
  only that word: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{d}
    Tail,,1749.2,12.16
    Total,,2000,100
  metal units: |
    Product,Time (min),Mass (g),Cu (%),Cu units,Recovery (%)
    Con {n},{t},{g},{cu},{units},{D}
    Tail,,1749.2,0.1112,194.5,100
  a tare that the feed settles: |
    Product,Time (min),Tare (g),Mass (g),Cu (%)
    Con {n},{t},12.5,{gross},{cu}
    Tail,,12.5,1761.7,0.1112
    Feed,,,2000,0.8
  mass and pan: |
    Product,Time (min),Pan (g),Dry + pan (g),Cu (%)
    Con {n},{t},12.5,{gross},{cu}
    Tail,,12.5,1761.7,0.1112
  the feed in the titles: |
    Feed mass (g):,2000
    Head grade: 0.8 % Cu
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
  the feed at time zero: |
    Product,Time (min),Mass (g),Cu (%)
    Feed,0,2000,0.8
    Con {n},{t},{g},{cu}
  a tail that was not weighed: |
    Product,Time (min),Mass (g),Cu (%)
    Feed,,2000,
    Con {n},{t},{g},{cu}
    Tail,,,0.1112
  a tail with the last time: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,16,1749.2,0.1112
  start and end: |
    Product,From (min),To (min),Mass (g),Cu (%)
    Con {n},{t0},{t},{g},{cu}
    Tail,,,1749.2,0.1112
  stage times: |
    Product,Stage time (min),Cum. time (min),Wt (g),% Cu
    RC{n},{dt},{t},{g},{cu}
    RT,,,1749.2,0.1112
  a time alone in the name: |
    Product,Mass (g),Cu (%)
    {t} min conc,{g},{cu}
    Tail,1749.2,0.1112
  a blank sample: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112
    Blank,,,0.001
    OREAS 45,,,0.75
  reagents above: |
    Stage,Lime (g/t),PAX (g/t),Time (min),pH
    Grind,500,,12,9
    Rougher 1,,10,1,10

    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112
  reagents below: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112

    Stage,Lime (g/t),PAX (g/t),Time (min),pH
    Grind,500,,12,9
    Rougher 1,,10,1,10
  settings below: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112

    Cell volume (L),4.4
    Impeller (rpm),1200
    Operator,JS
  sums in their own table: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112

    Cumulative
    Time (min),Mass (%),Cu grade (%),Cu recovery (%)
    {t},{W},{CU},{D}
  a table for a chart: |
    Product,Time (min),Mass (g),Cu (%)
    Con {n},{t},{g},{cu}
    Tail,,1749.2,0.1112

    Time (min),Cu recovery (%)
    {t},{D}
  sample numbers: |
    Sample ID,Product,Time (min),Mass (g),Cu (%)
    4410{n},Con {n},{t},{g},{cu}
    44106,Tail,,1749.2,0.1112
  percent solids: |
    Product,Time (min),Mass (g),Cu (%),Solids (%),Water (g)
    Con {n},{t},{g},{cu},{d},{G}
    Tail,,1749.2,0.1112,30,4000

# Each is refused with these words, and read once the user gives these roles.
open:
  feed or tail:
    words: "row 7: 'Aufgabe' has no time, and no row is called the tail"
    roles: {"7": "feed"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{cu}
      Aufgabe,,2000,0.8
  a last row with no name and the mass of a charge:
    words: "row 7: this row has no time, and no row is called the tail"
    roles: {"7": "feed"}
    text: |
      Time (min),Mass (g),Cu (%)
      {t},{g},{cu}
      ,2000,0.8
  a title that says cumulative:
    words: "'Mass (g)' may be cumulative or each product's own"
    roles: {"3": "cumulative", "4": "cumulative", "5": "cumulative", "6": "cumulative", "7": "cumulative"}
    text: |
      Cumulative results
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{G},{CU}
      Tail,,1749.2,0.1112
  a feed in the title that only cumulative masses add up to:
    words: "'Mass (g)' may be cumulative or each product's own"
    roles: {"3": "cumulative", "4": "cumulative", "5": "cumulative", "6": "cumulative", "7": "cumulative"}
    text: |
      Feed mass (g): 2000
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{G},{CU}
      Tail,,1749.2,0.1112
  a tail in another unit:
    words: "row 7, column C: under 'Mass (g)', the row's name says kg"
    roles: {"7": "ignored"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{cu}
      Tail (kg),,1.7492,0.1112
      Feed,,2000,0.8
  a stray row:
    words: "row 8: 'Spill' has no time"
    roles: {"Spill": "ignored"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{cu}
      Tail,,1749.2,0.1112
      Spill,,300,2
  gross or net:
    words: "'Mass (g)' may include 'Tare (g)' or not"
    roles: {"D": "gross_mass"}
    text: |
      Product,Time (min),Tare (g),Mass (g),Cu (%)
      Con {n},{t},12.5,{gross},{cu}
      Tail,,12.5,1761.7,0.1112
  cumulative grades or not:
    words: "cumulative"
    roles: {"D": "cumulative_assay"}
    text: |
      Product,Time (min),Cum. mass (g),Cu (%)
      Con {n},{t},{G},{CU}
      Tail,,1749.2,0.1112
  assays that add up to 100:
    words: "may be an assay or a distribution"
    roles: {"D": "distribution"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{d}
      Tail,,1749.2,12.16
  a wrong total:
    words: "is 2200 in C8, but the products in rows 2 to 7 give 2000"
    roles: {"8": "ignored"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{cu}
      Tail,,1749.2,0.1112
      Total,,2200,0.8
  a wrong head:
    words: "is 0.9 in D8"
    roles: {"8": "feed"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{cu}
      Tail,,1749.2,0.1112
      Head (calc),,2000,0.9
  a wrong distribution:
    words: "is 21.16 in E7, but the products in rows 2 to 7 give 12.1"
    roles: {"E": "ignored"}
    text: |
      Product,Time (min),Mass (g),Cu (%),Cu dist. (%)
      Con {n},{t},{g},{cu},{d}
      Tail,,1749.2,0.1112,21.16
  a missing product:
    words: "is 2500 in C8"
    roles: {"Feed": "ignored"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{cu}
      Tail,,1749.2,0.1112
      Feed,,2500,0.8
  a wrong total time:
    words: "neither the last time, 16, nor the sum"
    roles: {"B": "time"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{cu}
      Tail,,1749.2,0.1112
      Total,20,2000,0.8
  the same tail twice:
    words: "row 8: is a second tail"
    roles: {"8": "ignored"}
    text: |
      Product,Time (min),Mass (g),Cu (%)
      Con {n},{t},{g},{cu}
      Tail,,1749.2,0.1112
      Tail,,1749.2,0.1112
