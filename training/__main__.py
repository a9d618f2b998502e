"""Train the default delineator on the training people and write its ONNX weights."""

import argparse
import copy
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import torch
from torch import Tensor

from detection.methods.unet.network import WEIGHTS
from detection.methods.unet.segments import INPUT_STRIDE
from training.batches import Batches
from training.model_labels import START_WEIGHTS
from training.muon import Muon
from training.network import Layer, Probabilities, UNet
from training.sources import FINISHING_SHARES, SOURCE_SHARES
from training.split import data_folder
from training.start import load_network, move_towards


@dataclass(frozen=True)
class Stage:
    name: str
    shares: dict[str, float]
    steps: int
    peak_rate: float
    zero_at: int  # the step at which its falling rate would be 0

    def scaled(self, by: float) -> "Stage":
        return replace(self, steps=round(self.steps * by), zero_at=round(self.zero_at * by))


STAGES = (
    Stage("main", SOURCE_SHARES, steps=7000, peak_rate=2e-3, zero_at=11_000),
    Stage("finishing", FINISHING_SHARES, steps=4000, peak_rate=7e-4, zero_at=4000),
)
STEPS = sum(stage.steps for stage in STAGES)
WARM_UP_STEPS = 200
WEIGHT_DECAY = 0.1
PHASE_WEIGHT = 1.5  # of the second output in the loss
REPORT_STEPS = 1000
# The stages draw a lead's own marks towards the whole heart's. So the weights then move this far
# back to their start, and the output of the phases is fitted to the blend.
START_SHARE = 0.55
REFIT_STEPS, REFIT_RATE = 600, 4e-3


def partial_label_loss(logits: Tensor, labels: Tensor) -> Tensor:
    """Cross entropy that accepts any of the classes that a label allows."""
    allowed = (labels[:, None] >> torch.arange(logits.shape[1], dtype=torch.uint8)[:, None]) & 1
    probabilities = logits.float().contiguous().softmax(dim=1)
    return -((probabilities * allowed.float()).sum(dim=1) + 1e-6).log().mean()


def train(network: UNet, batches: Batches, stage: Stage, bfloat16: bool) -> Iterator[float]:
    """Yields the loss of each step."""
    matrices: list[Tensor] = [part.weight for part in network.modules() if isinstance(part, Layer)]
    muon = Muon(matrices, WEIGHT_DECAY)
    others = [part for part in network.parameters() if part.ndim != 2]
    adam = torch.optim.Adam(others, fused=True)
    for step in range(1, stage.steps + 1):
        signals, segments, phases = map(torch.from_numpy, batches.draw())
        with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
            segment_logits, phase_logits = network(signals)
        loss = partial_label_loss(segment_logits, segments)
        loss = loss + PHASE_WEIGHT * partial_label_loss(phase_logits, phases)
        torch.autograd.backward(loss)
        rate = stage.peak_rate * min(step / WARM_UP_STEPS, 1 - step / stage.zero_at)
        adam.param_groups[0]["lr"] = rate
        adam.step()
        muon.step(rate)
        network.zero_grad()
        yield loss.item()


def refit_phases(network: UNet, batches: Batches, steps: int) -> None:
    """Only the last layer learns, and of that only the phases: the segments stay as they are."""
    network.eval().requires_grad_(False)
    adam = torch.optim.Adam(network.head.requires_grad_().parameters())
    for step in range(steps):
        signals, _, phases = map(torch.from_numpy, batches.draw())
        torch.autograd.backward(partial_label_loss(network(signals)[1], phases))
        adam.param_groups[0]["lr"] = REFIT_RATE * (1 - step / steps)
        adam.step()
        network.zero_grad()


def export(network: UNet, path: Path) -> None:
    torch.onnx.export(
        Probabilities(copy.deepcopy(network)).eval(),
        (torch.zeros(1, 16 * INPUT_STRIDE),),
        path,
        input_names=["signal"],
        output_names=["segments", "phases"],
        dynamic_axes={"signal": {1: "samples"}, "segments": {2: "frames"}, "phases": {2: "frames"}},
        opset_version=17,
        dynamo=False,
    )


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--data", type=Path, default=data_folder(), help="holds the databases")
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    parser.add_argument("--steps", type=int, default=STEPS, help="of both stages together")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--float32", action="store_true", help="even on a CPU with bfloat16")
    parser.add_argument("--checkpoints", type=Path, help="a folder for the weights on the way")
    parser.add_argument("--finish", type=Path, help="only blend and refit this checkpoint")
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    torch.set_num_threads(1)  # sums in a fixed order, so that a run can be repeated
    torch.set_flush_denormal(True)
    capabilities = torch.cpu.get_capabilities()
    bfloat16 = not args.float32 and any(map(capabilities.get, ("avx512_bf16", "amx_bf16")))
    network = load_network(args.finish or START_WEIGHTS)
    for number, stage in enumerate(() if args.finish else STAGES):
        stage = stage.scaled(args.steps / STEPS)
        batches = Batches(args.data, stage.shares, args.seed + number)
        print(f"{stage.name}: {stage.steps} steps in {'bfloat16' if bfloat16 else 'float32'}")
        total, started = 0.0, time.monotonic()
        for step, loss in enumerate(train(network, batches, stage, bfloat16), start=1):
            total += loss
            if step % REPORT_STEPS == 0:
                mean, elapsed_s = total / REPORT_STEPS, time.monotonic() - started
                print(f"step {step}: loss {mean:.4f}, {elapsed_s:.0f} s", flush=True)
                total = 0.0
                if args.checkpoints:
                    args.checkpoints.mkdir(parents=True, exist_ok=True)
                    export(network, args.checkpoints / f"{stage.name}-{step}.onnx")
    move_towards(network, load_network(START_WEIGHTS), START_SHARE)
    batches = Batches(args.data, FINISHING_SHARES, args.seed + len(STAGES))
    refit_phases(network, batches, round(REFIT_STEPS * args.steps / STEPS))
    export(network, args.output)


if __name__ == "__main__":
    main()
