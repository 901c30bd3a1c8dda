# The 1987 phoneme models: a PWLR codebook of 64 words, and 3 states with outputs on arcs.
# Hashimoto and Kawabata, ATR TR-I-0004. Each recording, or segment, is one cut token.
features:
  kind: wlr
  lpc_order: 12
  cepstra: 16
  sample_rate: 12000      # the report gives none; this is that of ATR's TR-I-0290 (table 3.25)
  # The report is silent on these. They did best in cross-validation on Russian /b d g/.
  segment_margin: 10      # ms: the first and last windows are centred on a segment's ends
  preemphasis: 1
  lag_window: 20          # Hz
  energy_floor: 40        # dB below the token's loudest frame
vq:
  codebooks: [pwlr]
  sizes: [64]
  sample_frames: 0        # every training frame
  rounds: 10              # of relabelling after each split, or from the fourth on
  tolerance: 1.0e-4       # until the distortion falls by less than this
hmm:
  outputs: discrete
  states: 3
  topology: left-to-right
  outputs_on: arcs        # 11, 12, 22, 23 and 33
  exits: false            # a path ends in state 3, which loops with probability 1
  silence: none
  start: thirds           # the report also tries: random
  estimate: averaged      # inferred from the report's curves and parameters; usual is: pooled
  iterations: 500         # the report also shows 0, 100 and 300
  tolerance: 0            # no other stopping rule
  training_beam: 0
  transition_floor: 0
  floor: 0                # the report tests only its training tokens; for others set 1.0e-4
  update: ml              # also with --init on little speech
search:
  scoring: forward        # the report's "trellis" probability
