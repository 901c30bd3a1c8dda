"""Each worker loads the encoder for itself, from the name and checksum in the settings."""

from random_encoder import write_checkpoint


def test_a_cluster_gives_the_local_model(hmmkit, cluster, samples, tmp_path):
    encoder = write_checkpoint(tmp_path / "encoder")
    line = "hmm-train", samples / "words/test", "--encoder", encoder, "--mixtures", 1
    hmmkit(*line, "-j", 1, "-o", tmp_path / "local")
    hmmkit(*line, "--scheduler", cluster.address, "-o", tmp_path / "remote")
    local, remote = ((tmp_path / name / "model.yaml").read_text() for name in ("local", "remote"))
    assert "reduction_matrix.npy" in local and remote == local  # it lists each file's checksum
