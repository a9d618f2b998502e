"""The Muon optimiser (Jordan 2024) in float32. PyTorch's own needs bfloat16 to be fast."""

import torch
from torch import Tensor

MOMENTUM = 0.95
ITERATIONS = 5
LINEAR, CUBIC, QUINTIC = 3.4445, -4.775, 2.0315  # of the Newton-Schulz iteration
ADAM_RMS = 0.2  # gives a step the size of Adam's, so that both can share one rate


class Muon:
    def __init__(self, matrices: list[Tensor], weight_decay: float) -> None:
        self.matrices, self.weight_decay = matrices, weight_decay
        self.momenta = [torch.zeros_like(matrix) for matrix in matrices]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for matrix, momentum in zip(self.matrices, self.momenta, strict=True):
            assert matrix.grad is not None
            momentum.lerp_(matrix.grad, 1 - MOMENTUM)
            direction = _orthogonal(matrix.grad.lerp(momentum, MOMENTUM))
            matrix.mul_(1 - rate * self.weight_decay)
            matrix.sub_(direction, alpha=rate * ADAM_RMS * max(matrix.shape) ** 0.5)


def _orthogonal(matrix: Tensor) -> Tensor:
    """With all singular values near 1. Quickest for a matrix that is wider than it is tall."""
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(ITERATIONS):
        gram = matrix @ matrix.T
        terms = torch.addmm(gram, gram, gram, beta=CUBIC, alpha=QUINTIC)
        matrix = torch.addmm(matrix, terms, matrix, beta=LINEAR)
    return matrix
