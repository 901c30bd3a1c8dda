"""A tiny Whisper checkpoint of random weights, so that the encoder's tests need no network."""

import json

import numpy as np

WIDTH, LAYERS, HEADS, CHANNELS = 32, 3, 2, 80


def random_weights(seed=0):
    generator = np.random.default_rng(seed)
    shapes = {"conv1": (WIDTH, CHANNELS, 3), "conv2": (WIDTH, WIDTH, 3), "layer_norm": (WIDTH,)}
    for layer in range(LAYERS):
        own = {f"self_attn.{name}_proj": (WIDTH, WIDTH) for name in ("q", "k", "v", "out")}
        own |= {"self_attn_layer_norm": (WIDTH,), "final_layer_norm": (WIDTH,)}
        own |= {"fc1": (2 * WIDTH, WIDTH), "fc2": (WIDTH, 2 * WIDTH)}
        shapes |= {f"layers.{layer}.{name}": shape for name, shape in own.items()}
    weights = {"embed_positions.weight": generator.normal(0, 0.01, (1500, WIDTH))}
    for name, shape in shapes.items():
        spread = (2 if name.startswith("conv") else 0.5) / np.sqrt(np.prod(shape[1:]))
        mean, spread = (1, 0.1) if name.endswith("norm") else (0, spread)
        weights[f"{name}.weight"] = generator.normal(mean, spread, shape)
        if not name.endswith("k_proj"):
            weights[f"{name}.bias"] = generator.normal(0, 0.1, shape[0])
    return {name: values.astype(np.float32) for name, values in weights.items()}


def write_checkpoint(folder, seed=0, dtype=np.float32, prefix="model.encoder.", parts=1):
    from safetensors.numpy import save_file

    folder.mkdir(exist_ok=True)
    sizes = {"d_model": WIDTH, "encoder_layers": LAYERS, "encoder_attention_heads": HEADS}
    config = {"model_type": "whisper", "num_mel_bins": CHANNELS, **sizes}
    (folder / "config.json").write_text(json.dumps(config))
    tensors = {prefix + name: values.astype(dtype) for name, values in random_weights(seed).items()}
    tensors["model.decoder.layer_norm.weight"] = np.ones(WIDTH, dtype)
    files = [f"model-{n}.safetensors" for n in range(parts)] if parts > 1 else ["model.safetensors"]
    places = {name: files[number % parts] for number, name in enumerate(tensors)}
    for file in files:
        save_file({name: tensors[name] for name in tensors if places[name] == file}, folder / file)
    if parts > 1:
        (folder / "model.safetensors.index.json").write_text(json.dumps({"weight_map": places}))
    return folder
