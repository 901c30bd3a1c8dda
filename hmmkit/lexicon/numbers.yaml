# The languages and countries that write a decimal point. The others write a comma.
- >
  ak am ar bn ccp ce chr cy ee en fa fil ga he hi ja km kn ko lrc ms mt my ne qu sw ta te th yue zh zu
  de_ch it_ch es_419 es_do es_gt es_hn es_mx es_ni es_pa es_pe es_pr es_sv es_us
# What CLDR's rules, as unicode-rbnf has them, lack or get wrong. numbers.Language explains the keys.
# Rules are in ICU's notation: `<<` is the quotient, `>>` the remainder, and [ ] is left out for 0.
# A reading that holds a digit is no reading, so the rule `0` makes a number noise.
- am:
    rules:
      spellout-cardinal: "0: ዜሮ; 20: ሃያ[ >>]; 30: ሠላሳ[ >>]; 40: አርባ[ >>]; 50: አምሳ[ >>]; 60: ስድሳ[ >>]; 70: ሰባ[ >>]; 80: ሰማንያ[ >>]; 90: ዘጠና[ >>]"
  az: {respell: {atmış: altmış, səqsən: səksən, bir yüz: yüz}}
  be: {respell: {i: і}}
  bn:
    signs: {.: দশমিক}
    rules:
      spellout-numbering: >
        শূন্য; এক; দুই; তিন; চার; পাঁচ; ছয়; সাত; আট; নয়; দশ; এগারো; বারো; তেরো; চৌদ্দ; পনের; ষোল; সতের; আঠারো; উনিশ;
        বিশ; একুশ; বাইশ; তেইশ; চব্বিশ; পঁচিশ; ছাব্বিশ; সাতাশ; আটাশ; উনত্রিশ; ত্রিশ; একত্রিশ; বত্রিশ; তেত্রিশ; চৌত্রিশ; পঁয়ত্রিশ; ছত্রিশ; সাতত্রিশ; আটত্রিশ; উনচল্লিশ;
        চল্লিশ; একচল্লিশ; বিয়াল্লিশ; তেতাল্লিশ; চুয়াল্লিশ; পঁয়তাল্লিশ; ছেচল্লিশ; সাতচল্লিশ; আটচল্লিশ; উনপঞ্চাশ; পঞ্চাশ; একান্ন; বাহান্ন; তিপ্পান্ন; চুয়ান্ন; পঞ্চান্ন; ছাপ্পান্ন; সাতান্ন; আটান্ন; উনষাট;
        ষাট; একষট্টি; বাষট্টি; তেষট্টি; চৌষট্টি; পঁয়ষট্টি; ছেষট্টি; সাতষট্টি; আটষট্টি; উনসত্তর; সত্তর; একাত্তর; বাহাত্তর; তিয়াত্তর; চুয়াত্তর; পঁচাত্তর; ছিয়াত্তর; সাতাত্তর; আটাত্তর; উনআশি;
        আশি; একাশি; বিরাশি; তিরাশি; চুরাশি; পঁচাশি; ছিয়াশি; সাতাশি; আটাশি; উননব্বই; নব্বই; একানব্বই; বিরানব্বই; তিরানব্বই; চুরানব্বই; পঁচানব্বই; ছিয়ানব্বই; সাতানব্বই; আটানব্বই; নিরানব্বই;
        100: <<শত[ >>]; 1000: << হাজার[ >>]; 100000: << লাখ[ >>]; 10000000: << কোটি[ >>]
  ca: {respell: {-cent: -cents, centss: cents}}
  ce:
    signs: {.: а}
    rules:
      spellout-numbering: >
        ноль; цхьаъ; шиъ; кхоъ; диъ; пхиъ; ялх; ворхӀ; бархӀ; исс; итт; цхьайтта; шийтта; кхойтта; дейтта; пхийтта; ялхитта; вуьрхӀитта; берхӀитта; ткъайесна;
        ткъа; 21/20: ткъе >>; 40: шовзткъа; 41/20: шовзткъе >>; 60: кхузткъа; 61/20: кхузткъе >>; 80: дезткъа; 81/20: дезткъе >>;
        100: бӀе[ >>]; 200: << бӀе[ >>]; 1000: эзар[ >>]; 2000: << эзар[ >>]; 1000000: << миллион[ >>]; 1000000000: << миллиард[ >>]
    respell: {ъ бӀе: " бӀе", ъ эзар: " эзар", ъ мил: " мил"}
  de: &de {signs: {"%": Prozent}}
  de_CH: *de
  en: &en
    counting: spellout-numbering-verbose
    rules:
      $: "=%spellout-numbering= cents; one cent; =%spellout-numbering= cents; 100: one dollar[ >%spellout-numbering>]; 200/100: <%spellout-numbering-verbose< dollars[ >%spellout-numbering>]"
      £: "=%spellout-numbering= pence; one penny; =%spellout-numbering= pence; 100: one pound[ >%spellout-numbering>]; 200/100: <%spellout-numbering-verbose< pounds[ >%spellout-numbering>]"
      €: "=%spellout-numbering= cents; one cent; =%spellout-numbering= cents; 100: one euro[ >%spellout-numbering>]; 200/100: <%spellout-numbering-verbose< euros[ >%spellout-numbering>]"
      st: &ordinal =%spellout-ordinal-verbose=
      nd: *ordinal
      rd: *ordinal
      th: *ordinal
      s: "0; 10: tens; 0; 20: twenties; 0; 30: thirties; 0; 40: forties; 0; 50: fifties; 0; 60: sixties; 0; 70: seventies; 0; 80: eighties; 0; 90: nineties; 0; 1100/100: <%spellout-numbering< >%%s>"
    signs: {"%": percent, $thousand: thousand dollars, $million: million dollars, $billion: billion dollars, $trillion: trillion dollars}
  en_IN: {<<: *en, counting: spellout-numbering}
  es: {signs: {.: punto, ",": coma, "%": por ciento}}
  fr: {signs: {"%": pour cent}}
  ga: {rules: {spellout-numbering: "1000: 0; 1000000: 0; 1000000000: 0; 1000000000000: 0"}}  # the library loses words from here on
  id: {signs: {",": koma}}
  is: {respell: {sjó: sjö, millión: milljón}}
  it: {signs: {"%": per cento}}
  ja: {signs: {.: 点}, respell: {〇: 零}}
  kk: &kk {signs: {",": үтір}}
  kn:
    signs: {.: ಬಿಂದು}
    rules:
      spellout-numbering: >
        ಸೊನ್ನೆ; ಒಂದು; ಎರಡು; ಮೂರು; ನಾಲ್ಕು; ಐದು; ಆರು; ಏಳು; ಎಂಟು; ಒಂಬತ್ತು; ಹತ್ತು; ಹನ್ನೊಂದು; ಹನ್ನೆರಡು; ಹದಿಮೂರು; ಹದಿನಾಲ್ಕು; ಹದಿನೈದು; ಹದಿನಾರು; ಹದಿನೇಳು; ಹದಿನೆಂಟು; ಹತ್ತೊಂಬತ್ತು;
        ಇಪ್ಪತ್ತ>%%unit>; 30: ಮೂವತ್ತ>%%unit>; 40: ನಲವತ್ತ>%%unit>; 50: ಐವತ್ತ>%%unit>; 60: ಅರವತ್ತ>%%unit>; 70: ಎಪ್ಪತ್ತ>%%unit>; 80: ಎಂಬತ್ತ>%%unit>; 90: ತೊಂಬತ್ತ>%%unit>;
        100: ನೂರು; ನೂರ >>; 200: << ನೂರು; << ನೂರ >>; 1000: << ಸಾವಿರ[ >>]; 100000: << ಲಕ್ಷ[ >>]; 10000000: << ಕೋಟಿ[ >>]
      unit: ು; ೊಂದು; ೆರಡು; ಮೂರು; ನಾಲ್ಕು; ೈದು; ಾರು; ೇಳು; ೆಂಟು; ೊಂಬತ್ತು
  ko: {counting: spellout-cardinal-sinokorean}
  ky: {signs: {",": үтүр}}
  kz: {<<: *kk, like: kk}
  lt: {rules: {spellout-thousands: "100: šimtas >%%spellout-thousands>; 200: <%spellout-cardinal-masculine< šimtai >%%spellout-thousands>"}}
  nb: {like: "no"}
  pl: {signs: {",": przecinek}}
  pt: {like: pt_PT}
  pt_BR: {like: pt}
  ro: {respell: {ş: ș, ţ: ț, șasezeci: șaizeci, șasespre: șaispre, patruspre: paispre}}
  ru:
    signs: {",": запятая}
    fractions: [целых, десятых, сотых, тысячных]
    respell: {одна целых: одна целая, одна десятых: одна десятая, одна сотых: одна сотая, одна тысячных: одна тысячная}
  sl:
    rules:
      spellout-cardinal-masculine: "20: [>%%unit>in]dvajset; 30: [>%%unit>in]<<deset"
      unit: "1: ena; dva; =%spellout-cardinal-masculine="
  sr: {like: sr_Latn}
  sr_Cyrl: {like: sr}
  te:
    signs: {.: బిందువు}
    rules:
      spellout-numbering: >
        సున్న; ఒకటి; రెండు; మూడు; నాలుగు; అయిదు; ఆరు; ఏడు; ఎనిమిది; తొమ్మిది; పది; పదకొండు; పన్నెండు; పదమూడు; పద్నాలుగు; పదిహేను; పదహారు; పదిహేడు; పద్దెనిమిది; పందొమ్మిది;
        ఇరవై[ >>]; 30: ముప్పై[ >>]; 40: నలభై[ >>]; 50: యాభై[ >>]; 60: అరవై[ >>]; 70: డెబ్బై[ >>]; 80: ఎనభై[ >>]; 90: తొంభై[ >>];
        100: వంద; నూట >>; 200: << వందలు; << వందల >>; 1000: వెయ్యి[ >>]; 2000: << వేల[ >>]; 100000: లక్ష[ >>]; 200000: << లక్షల[ >>]; 10000000: కోటి[ >>]; 20000000: << కోట్ల[ >>]
  tet:
    signs: {",": vírgula}
    rules:
      spellout-numbering: >
        mamuk; ida; rua; tolu; haat; lima; neen; hitu; ualu; sia; sanulu[ resin >>]; 20: <<nulu[ resin >>];
        100: atus <<[ >>]; 1000: rihun <<[ >>]; 1000000: miliaun <<[ >>]
    respell: {neennulu: neenulu}
  tg:
    signs: {",": нуқта}
    rules:
      spellout-numbering: >
        сифр; як; ду; се; чор; панҷ; шаш; ҳафт; ҳашт; нӯҳ; даҳ; ёздаҳ; дувоздаҳ; сенздаҳ; чордаҳ; понздаҳ; шонздаҳ; ҳабдаҳ; ҳаждаҳ; нуздаҳ;
        бист[у >>]; 30: си[ю >>]; 40: чил[у >>]; 50: панҷоҳ[у >>]; 60: шаст[у >>]; 70: ҳафтод[у >>]; 80: ҳаштод[у >>]; 90: навад[у >>];
        100: сад; <<сад[у >>]; 1000: << ҳазор[у >>]; 1000000: << миллион[у >>]; 1000000000: << миллиард[у >>]
    respell: {панҷоҳу: панҷову}
  zh: &zh {respell: {〇: 零}}
  zh_Hant: *zh
  zh_TW: {<<: *zh, like: zh_Hant}
