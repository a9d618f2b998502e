"""The U-Net. It is one-dimensional, but built of 2-D layers of height 1, which CPUs run faster."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from detection.methods.unet.segments import SAMPLES_PER_FRAME, Phase, Segment

CHANNELS = (32, 48, 64, 64, 64)  # at 62.5 Hz, then at half the rate of the level before
SAMPLES_PER_STEP = 4
FRAMES_PER_STEP = SAMPLES_PER_STEP // SAMPLES_PER_FRAME
KERNEL = 5
MAX_INPUT = 5.0
LOW_WAVE_GAIN = 5.0
CLASSES = len(Segment) + len(Phase)


class Layer(nn.Module):
    """Convolution and batch norm. The weight is a matrix, as the Muon optimiser needs."""

    def __init__(
        self, inputs: int, outputs: int, kernel: int = KERNEL, stride: int = 1, dilation: int = 1
    ) -> None:
        super().__init__()
        self.shape = (outputs, 1, kernel, inputs)
        self.stride, self.dilation = (1, stride), (1, dilation)
        self.padding = (0, dilation * (kernel - 1) // 2)
        self.weight = nn.Parameter(torch.randn(outputs, kernel * inputs) / (kernel * inputs) ** 0.5)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, x: Tensor) -> Tensor:
        weight = self.weight.view(self.shape).permute(0, 3, 1, 2)
        x = functional.conv2d(x, weight, None, self.stride, self.padding, self.dilation)
        normalised: Tensor = self.norm(x)
        return normalised


class Residual(nn.Module):
    def __init__(self, channels: int, dilation: int = 1) -> None:
        super().__init__()
        self.layer = Layer(channels, channels, dilation=dilation)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu_(self.layer(x) + x)


class UNet(nn.Module):
    """Maps (batch, samples) to logits (batch, class, frames), of the segments and the phases."""

    def __init__(self) -> None:
        super().__init__()
        pairs = list(pairwise(CHANNELS))
        entries = [Layer(2 * SAMPLES_PER_STEP, CHANNELS[0])]
        entries += [Layer(fine, coarse, kernel=4, stride=2) for fine, coarse in pairs]
        self.down = nn.ModuleList(
            nn.Sequential(entry, nn.ReLU(inplace=True), Residual(channels))
            for entry, channels in zip(entries, CHANNELS, strict=True)
        )
        self.bottom = Residual(CHANNELS[-1], dilation=2)
        self.narrow = nn.ModuleList(Layer(coarse, fine, kernel=1) for fine, coarse in pairs[::-1])
        self.up = nn.ModuleList(Residual(fine) for fine, _ in pairs[::-1])
        self.head = nn.Conv2d(CHANNELS[0], CLASSES * FRAMES_PER_STEP, (1, 3), padding=(0, 1))

    def forward(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        batch = signal.shape[0]
        steps = signal.clamp(-MAX_INPUT, MAX_INPUT).reshape(batch, 1, -1, SAMPLES_PER_STEP)
        x = torch.cat([steps, torch.tanh(LOW_WAVE_GAIN * steps)], dim=3).permute(0, 3, 1, 2)
        skips = []
        for level in self.down:
            x = level(x)
            skips.append(x)
        x = self.bottom(x)
        for narrow, up, skip in zip(self.narrow, self.up, skips[-2::-1], strict=True):
            x = up(functional.interpolate(narrow(x), scale_factor=(1.0, 2.0)) + skip)
        logits = self.head(x).reshape(batch, CLASSES, FRAMES_PER_STEP, -1)
        logits = logits.transpose(2, 3).reshape(batch, CLASSES, -1)
        return logits[:, : len(Segment)], logits[:, len(Segment) :]


class Probabilities(nn.Module):
    """The network as it is shipped."""

    def __init__(self, network: UNet) -> None:
        super().__init__()
        self.network = network

    def forward(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        segments, phases = self.network(signal)
        return segments.softmax(dim=1), phases.softmax(dim=1)
