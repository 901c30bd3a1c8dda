# Honma and others: SSS-free HMnets, connected by 3-grams of phones, paths or classes of paths.
features:
  kind: mfcc
  deltas: 1               # 12 cepstra, their deltas and delta power: 25 values
  static_energy: false
  energy_floor: 0         # the report has none
hmm:
  mixtures: 2
  lda: "off"
  sat: "off"
  update: ml              # also with --init on little speech
  # tied_states: 500      # SSS-mix starts from so many triphone states
hmnet:
  states: 500             # the report tries 200 to 1,000; 0 with tied_states gives its triphones
  distance: node          # or bayes-error, the report's other one; for lm-train --kind class
lm:
  kind: ngram
  order: 3
  smoothing: witten-bell
