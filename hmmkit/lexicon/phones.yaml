# The nearest English phones, in ARPAbet, as a file for --phone-map writes them: a space joins
# phones that follow each other, and | parts alternatives. A symbol is read from left to right, by
# the longest entry that fits. Marks that have no entry, as of length, stress and tone, are dropped.

# Phones that TIMIT and other dictionaries have beside the 39 of CMU's.
arpabet: {
  AX: AH, AXR: ER, IX: IH|AH, UX: UW, DX: D|T, EL: L, EM: M, EN: "N", ENG: NG, NX: "N", HV: HH,
  WH: W, Q: T, EA: EH R, IA: IH R, UA: UH R, OH: AA|AO,
}

ipa: {
  i: IY, ɪ: IH, ɨ: IH|IY, ᵻ: IH, "y": UW|IY, ʏ: UH|IH, ʉ: UW, ɯ: UW|UH, u: UW|UH, ʊ: UH,
  e: EY|EH, ø: UH|ER, ɘ: IH|AH, ɵ: UH|OW, ɤ: AH|UH, o: OW|AO, ə: AH, ɚ: ER, ɝ: ER, ɜ: ER|AH,
  ɛ: EH, œ: EH|AH, ɞ: AH, ʌ: AH, ɔ: AO, æ: AE, ɐ: AH, a: AA|AE|AH, ɶ: AE, ɑ: AA, ɒ: AA|AO,
  aɪ: AY, aj: AY, ai: AY, ɑɪ: AY, aʊ: AW, aw: AW, au: AW, ɑʊ: AW, eɪ: EY, ej: EY, ei: EY,
  oʊ: OW, ow: OW, ou: OW, əʊ: OW, əw: OW, ɔɪ: OY, ɔj: OY, ɔʏ: OY, oi: OY,
  p: P, b: B, t: T, d: D, ʈ: T, ɖ: D, c: K|CH, ɟ: G|JH, k: K, g: G, ɡ: G, q: K, ɢ: G, ʔ: T|HH,
  ɓ: B, ɗ: D, ʄ: JH, ɠ: G, ʘ: P, ǀ: T, ǃ: K, ǂ: K, ǁ: K,
  m: M, ɱ: M, "n": "N", ɳ: "N", ɲ: N|NG, ȵ: N|NG, ŋ: NG, ɴ: NG|N,
  r: R|D, ɾ: R|D, ɽ: R|D, ɺ: L|D, ɹ: R, ɻ: R, ʀ: R|HH, ʁ: R|HH, ʙ: B, ⱱ: V,
  ɸ: F, β: V|B, f: F, v: V, θ: TH, ð: DH, s: S, z: Z, ʃ: SH, ʒ: ZH, ʂ: SH, ʐ: ZH, ɕ: SH, ʑ: ZH,
  ç: HH|SH, ʝ: Y|ZH, x: HH|K, ɣ: G|HH, χ: HH|K, ħ: HH, ʕ: HH|AA, h: HH, ɦ: HH, ɧ: SH|HH,
  ɬ: SH|TH, ɮ: ZH|L, l: L, ɫ: L, ɭ: L, ʎ: L|Y, ʟ: L, ʋ: V|W, j: "Y", ɰ: W, w: W, ʍ: W, ɥ: Y|W,
  tʃ: CH, tɕ: CH, tʂ: CH, ʈʂ: CH, cç: CH, ʧ: CH, ʨ: CH, ʦ: T S,
  dʒ: JH, dʑ: JH, dʐ: JH, ɖʐ: JH, ɟʝ: JH, ʤ: JH, ʥ: JH, ʣ: D Z,
}

# The signs of SAMPA and X-SAMPA that are not those of the IPA, in the IPA.
sampa: {
  A: ɑ, B: β, C: ç, D: ð, E: ɛ, F: ɱ, G: ɣ, H: ɥ, I: ɪ, J: ɲ, K: ɬ, L: ʎ, M: ɯ, "N": ŋ, O: ɔ,
  P: ʋ, Q: ɒ, R: ʁ, S: ʃ, T: θ, U: ʊ, V: ʌ, W: ʍ, X: χ, "Y": ʏ, Z: ʒ, "@": ə, "{": æ, "}": ʉ,
  "&": ɶ, "?": ʔ, "1": ɨ, "2": ø, "3": ɜ, "4": ɾ, "5": ɫ, "6": ɐ, "7": ɤ, "8": ɵ, "9": œ,
}

# Letters, and phones that are named after them. Languages disagree, so many have alternatives.
# Other letters and scripts are first transliterated into these.
letters: {
  a: AA|AE|AH|EY, e: EH|EY|IH|IY, i: IY|IH|AY, o: OW|AO|AA, u: UW|UH|AH, "y": Y|IY|IH,
  b: B, c: K|S|CH, d: D, f: F, g: G|JH, h: HH, j: Y|JH|ZH|HH, k: K, l: L, m: M, "n": N|NG, p: P,
  q: K, r: R|ER|D, s: S|Z|SH, t: T|TH, v: V|F, w: W|V, x: K|S|SH|HH, z: Z|S,
  ch: CH|SH|HH, sh: SH, sch: SH, shch: SH, zh: ZH|JH, kh: K|HH, gh: G, th: T|TH, dh: D|DH,
  ph: P|F, bh: B, jh: JH, ng: NG, ny: N Y, ts: T S, cl: T|K|P,
  ä: EH|AE, å: AO, æ: AE|EH, ö: UH|ER, ø: UH|ER, ő: UH|ER, œ: UH|ER, ü: UW|IY, ű: UW|IY, ı: IH|AH,
  ă: AH, ç: S|CH, č: CH, ć: CH, ð: DH, đ: D|JH, ł: W, ñ: N Y, ř: ZH, ß: S, š: SH, ś: SH, ş: SH,
  ș: SH, ț: T S, þ: TH, ž: ZH, ź: ZH, ż: ZH, ŋ: NG, ə: AH, ɛ: EH, ɔ: AO,
  я: AA|AE|IH, ю: UW, ё: AO|OW, ь: Y|IH, ъ: Y|AH, й: "Y", ы: IH, х: HH, ー: AA|EH|IY|OW|UW,
  っ: T|K|P|S, ッ: T|K|P|S, ゃ: AA, ャ: AA, ゅ: UW, ュ: UW, ょ: OW|AO, ョ: OW|AO,
}
