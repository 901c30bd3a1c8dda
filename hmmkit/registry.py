"""The kinds of output distribution, by name. It imports nothing, so help can list them."""

# The name is the value of `hmm.outputs`, and of `outputs` in model.yaml.
EMISSION_KINDS = {
    "gaussian": "hmmkit.emissions.gmm:GmmEmissions",
    "discrete": "hmmkit.emissions.discrete:DiscreteEmissions",
}
