# The 1989 word recogniser: phone models trained in chains, with three codebooks.
# Maruyama, Hanazawa, Kawabata and Shikano, ATR TR-I-0108. Give the phones with --lexicon.
features:
  kind: wlr
  lpc_order: 12
  cepstra: 16
  delta_span: 48          # ms under the slope of DCEP
  energy_floor: 60        # dB below the loudest frame; the report is silent
vq:
  codebooks: [wlr, dcep, pow]  # the report also tries: [pwlr]
  sizes: [0]              # 256 codewords, and 64 for pow
  neighbours: 5           # n of fuzzy VQ
  fuzziness: 1.5          # F
hmm:
  outputs: discrete
  states: 3               # the report gives no topology; this is that of 1987
  outputs_on: arcs
  silence: ends           # and, in a sentence, optional between words
  start: thirds           # ours
  floor: 1.0e-4           # ours; chosen on held-out training digits
  iterations: 10
  tolerance: 0            # no other stopping rule
  smoothing: none         # method 1: neighbours; method 2: distance; ours: amount
  smoothing_neighbours: 5 # n
  smoothing_weight: 0.1   # w1
  smoothing_decay: 5      # w2
  fuzzy: none             # or training, recognition, both
  update: ml              # also with --init on little speech
search:
  scoring: forward
