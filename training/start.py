"""Turns ONNX weights back into a network that can be trained on."""

from pathlib import Path

import onnx
import torch

from detection.methods.unet.segments import Segment
from training.network import FRAMES_PER_STEP, Layer, UNet

# Release 1.0 had no output for the phases. Each starts as the mean of these segments' outputs.
_PHASES_FROM = ([Segment.QRS], [Segment.T_RISE, Segment.T_FALL], [Segment.P_RISE, Segment.REST])


def load_network(path: Path) -> UNet:
    graph = onnx.load(path).graph
    stored = {
        part.name: torch.tensor(onnx.numpy_helper.to_array(part)) for part in graph.initializer
    }
    # The export kept the names of all but the convolutions' kernels, after that of its wrapper.
    kernels = [stored[node.input[1]] for node in graph.node if node.op_type == "Conv"]
    named = {name.partition(".")[2]: values for name, values in stored.items()}
    network = UNet()
    layers = {name: layer for name, layer in network.named_modules() if isinstance(layer, Layer)}
    for name, kernel in zip(_in_order_of_running(network, layers), kernels[:-1], strict=True):
        layers[name].weight.data = kernel.permute(0, 2, 3, 1).flatten(1)
        for part in ("weight", "bias", "running_mean", "running_var"):
            getattr(layers[name].norm, part).data = named[f"{name}.norm.{part}"]
    for name, values in network.head.named_parameters():
        outputs = named[f"head.{name}"].unflatten(0, (-1, FRAMES_PER_STEP))
        if len(outputs) == len(Segment):
            phases = torch.stack([outputs[rows].mean(dim=0) for rows in _PHASES_FROM])
            outputs = torch.cat([outputs, phases])
        values.data = outputs.flatten(0, 1)
    return network


def move_towards(network: UNet, other: UNet, share: float) -> None:
    """Blend the other's weights in, but for the outputs of the phases."""
    for name, values in network.state_dict().items():
        if values.is_floating_point():
            rows = slice(len(Segment) * FRAMES_PER_STEP if name.startswith("head") else None)
            values[rows].lerp_(other.state_dict()[name][rows], share)


def _in_order_of_running(network: UNet, layers: dict[str, Layer]) -> list[str]:
    encoder = [name for name in layers if name.startswith(("down", "bottom"))]
    levels = range(len(network.up))
    return encoder + [name for i in levels for name in (f"narrow.{i}", f"up.{i}.layer")]
