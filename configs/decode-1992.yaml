# The 1992 sentence recogniser: Gaussian phone models on 34 LPC values, and one-pass decoding.
# Yamamoto, Murakami and Sagayama, ATR TR-I-0290. The names in capitals are those of parameter.h.
features:
  kind: lpc               # log power, 16 LPC cepstra, and the deltas of both
  sample_rate: 12000
  frame_length: 20
  frame_step: 5
  cepstra: 16
  relative_level: false   # plain log power
  energy_floor: 0
hmm:
  outputs: gaussian
  states: 3               # each with a loop and a way on
  topology: left-to-right
  mixtures: 0             # as in the report, their number differs from phone to phone
  normalise: none
  context: none
  lda: "off"
  sat: "off"
  update: ml              # also with --init on little speech
search:
  lm_weight: 16           # LANGUAGE_WEIGHT
  word_penalty: 0
  loop_perplexity: 1      # with no language model, the sound alone decides
  max_active: 4000        # BEAM_RANGE
  beam: 0                 # that count is the only pruning
  top: 5                  # NUMBER_OF_RANK
original:                 # the files of `dp-decode --frames A B`
  streams: ""             # DIR_MAU: the folder or prefix of lpow, cep16, dpow and dcep16
  phones: ""              # HMM_data_dir_name: that of label and hmm_<phone>
  dictionary: dict        # WORD_FILE_NAME
  language_model: ""      # MODEL_DIR: that of test.a, test.b and test.pi
  pause_word: 0           # the program's PAUSE, which it leaves at 0
