# MFCCs as HTK's HCopy computes them: MFCC_0_D_A_Z, 39 values.
features:
  kind: mfcc
  frame_length: 25        # WINDOWSIZE = 250000, USEHAMMING = T
  frame_step: 10          # TARGETRATE = 100000
  preemphasis: 0.97       # PREEMCOEF
  mel_channels: 26        # NUMCHANS
  cepstra: 12             # NUMCEPS; c0 follows them (_0)
  lifter: 22              # CEPLIFTER
  spectrum: magnitude     # USEPOWER = F
  remove_dc: false        # ZMEANSOURCE = F
  deltas: 2               # _D_A
  delta_span: 40          # DELTAWINDOW = ACCWINDOW = 2
  subtract_mean: true     # _Z
  relative_level: false   # c0 follows the volume, with samples counted as 16-bit integers
  energy_floor: 0
  htk_rounding: true      # whole samples in a window and a step, whole FFT bins in the band
hmm:
  update: ml              # --init is HERest, also on little speech
