format_version: 3
kind: acoustic
byte_order: little
model:
  outputs: gaussian
  output_count: 2487
  unit_kind: phones
  units:
  - AA
  - AA0
  - AA1
  - AA2
  - AE
  - AE0
  - AE1
  - AE2
  - AH
  - AH0
  - AH1
  - AH2
  - AO
  - AO0
  - AO1
  - AO2
  - AW
  - AW0
  - AW1
  - AW2
  - AY
  - AY0
  - AY1
  - AY2
  - B
  - CH
  - D
  - DH
  - EH
  - EH0
  - EH1
  - EH2
  - ER
  - ER0
  - ER1
  - ER2
  - EY
  - EY0
  - EY1
  - EY2
  - F
  - G
  - HH
  - IH
  - IH0
  - IH1
  - IH2
  - IY
  - IY0
  - IY1
  - IY2
  - JH
  - K
  - L
  - M
  - N
  - NG
  - OW
  - OW0
  - OW1
  - OW2
  - OY
  - OY0
  - OY1
  - OY2
  - P
  - R
  - S
  - SH
  - T
  - TH
  - UH
  - UH0
  - UH1
  - UH2
  - UW
  - UW0
  - UW1
  - UW2
  - V
  - W
  - Y
  - Z
  - ZH
  - sil
  silence_rule: optional
  silence: sil
  dictionary: cmudict
settings:
  seed: 0
  hmm:
    outputs: auto
    units: auto
    states: 0
    topology: left-to-right
    outputs_on: states
    exits: true
    silence: auto
    silence_unit: ''
    start: auto
    iterations: -1
    update: auto
    map_prior: 16.0
    borrow: auto
    tolerance: 0.001
    training_beam: 120.0
    cut_long: true
    augment: 0
    transition_floor: 0.001
    checkpoint_seconds: 10.0
    floor: 1.0e-05
    estimate: pooled
    smoothing: none
    smoothing_neighbours: 5
    smoothing_weight: 0.1
    smoothing_decay: 5.0
    smoothing_frames: 100.0
    fuzzy: none
    mixtures: 0
    frames_per_gaussian: 20
    variance_floor: 0.12
    variance_prior: 35.0
    normalise: auto
    normalise_variance: false
    normalise_prior: 100.0
    context: auto
    tied_states: 0
    word_position: auto
    leaf_frames: 100.0
    lda: auto
    lda_size: 0
    splice: 0
    sat: auto
features:
  kind: mfcc
  sample_rate: 16000
  lowest_rate: 8000
  channel: 0
  frame_length: 25.0
  frame_step: 10.0
  segment_margin: 0.0
  remove_dc: true
  preemphasis: 0.97
  relative_level: true
  energy_floor: 80.0
  mel_channels: 26
  low_frequency: 0.0
  high_frequency: 0.0
  spectrum: power
  cepstra: 12
  lifter: 22
  lpc_order: 12
  lag_window: 60.0
  deltas: 2
  delta_span: 40.0
  static_energy: true
  subtract_mean: false
  htk_rounding: false
  htk_period: 0.0
  given_size: 0
  encoder: ''
  encoder_layers: []
  encoder_8_bits: true
  encoder_revision: ''
  encoder_checksum: ''
  encoder_width: 0
normaliser:
  statics: 13
  by_speaker: true
  scales: false
  prior: 100.0
projection:
  reach: 4
checksums:
  model: 3578992521
  features: 4001939928
  normaliser: 387693528
  projection: 2605494715
file_count: 30
files:
  slots.npy:
    bytes: 1148
    crc32: 1737595327
  history.npy:
    bytes: 128
    crc32: 1935362102
  lexicon.txt:
    bytes: 10
    crc32: 863572832
  transitions_state_offsets.npy:
    bytes: 816
    crc32: 1005250425
  transitions_arc_offsets.npy:
    bytes: 816
    crc32: 3491583776
  transitions_source.npy:
    bytes: 2168
    crc32: 654052428
  transitions_target.npy:
    bytes: 2168
    crc32: 3015269792
  transitions_slot.npy:
    bytes: 2168
    crc32: 3108972287
  transitions_probability.npy:
    bytes: 4208
    crc32: 3941647213
  transitions_exit.npy:
    bytes: 2848
    crc32: 2019202911
  transitions_open_ended.npy:
    bytes: 213
    crc32: 120009558
  outputs_offsets.npy:
    bytes: 20032
    crc32: 1856573502
  outputs_weights.npy:
    bytes: 110808
    crc32: 2712222501
  outputs_means.npy:
    bytes: 1300618
    crc32: 29060222
  outputs_variances.npy:
    bytes: 1300618
    crc32: 242229759
  outputs_frame_counts.npy:
    bytes: 20024
    crc32: 4135583708
  trees_questions.npy:
    bytes: 11050
    crc32: 2963618893
  trees_side.npy:
    bytes: 40628
    crc32: 1097003325
  trees_question.npy:
    bytes: 40628
    crc32: 888743072
  trees_yes.npy:
    bytes: 40628
    crc32: 2599299183
  trees_no.npy:
    bytes: 40628
    crc32: 4126748568
  unadapted_offsets.npy:
    bytes: 20032
    crc32: 1856573502
  unadapted_weights.npy:
    bytes: 110808
    crc32: 825173875
  unadapted_means.npy:
    bytes: 1300618
    crc32: 3795920653
  unadapted_variances.npy:
    bytes: 1300618
    crc32: 2433386541
  unadapted_frame_counts.npy:
    bytes: 20024
    crc32: 1476033702
  normaliser_mean.npy:
    bytes: 440
    crc32: 1889333061
  normaliser_variance.npy:
    bytes: 440
    crc32: 4192679941
  projection_matrix.npy:
    bytes: 44120
    crc32: 2764153526
  projection_centre.npy:
    bytes: 232
    crc32: 4266189230
