"""Cheap random bits, keyed from a JAX key.

Drawing from JAX's own generator would cost more than the rest of a generation. Here word i of a stream
is a hash of the counter i under the stream's 64-bit seed: two rounds of the 32-bit mixer from Chris
Wellons's Hash Prospector over a Weyl sequence. The halves of the seed enter at different depths, so streams
are different functions of the counter, not offsets into one cycle. In `bits` both enter the second round,
and the first is a table that a loop works out only once.
"""

import functools
import math
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int, UInt32

from jmoead._cpu.kernels import settle
from jmoead.core.checks import float_dtype
from jmoead.core.static import is_built_in

_GOLDEN = np.uint32(0x9E3779B9)


class Stream(NamedTuple):
    """The seed of one sequence of words. Like a JAX key, it is used once or split."""

    low: UInt32[Array, ""]
    high: UInt32[Array, ""]


Key: TypeAlias = Array | Stream


def _mix(x: UInt32[Array, "*shape"], midway: UInt32[Array, "..."] | None = None) -> UInt32[Array, "*shape"]:
    x = lax.mul(lax.bitwise_xor(x, lax.shift_right_logical(x, np.uint32(16))), np.uint32(0x21F0AAAD))
    x = x if midway is None else lax.bitwise_xor(x, midway)
    x = lax.mul(lax.bitwise_xor(x, lax.shift_right_logical(x, np.uint32(15))), np.uint32(0x735A2D97))
    return lax.bitwise_xor(x, lax.shift_right_logical(x, np.uint32(15)))


@jax.jit
def word(stream: Stream, counter: UInt32[Array, "*shape"]) -> UInt32[Array, "*shape"]:
    """The stream's words at the given positions."""
    return _mix(lax.bitwise_xor(_mix(lax.add(lax.mul(counter, _GOLDEN), stream.low)), stream.high))


def stream(key: Key) -> Stream:
    """The stream of a JAX key, typed or raw. A stream is returned as it is."""
    if isinstance(key, Stream):
        return key
    if not hasattr(key, "dtype"):
        raise TypeError(f"key must be a JAX random key, got {key!r}; make one with jax.random.key(seed)")
    data = jax.random.key_data(key)
    if data.ndim != 1:
        raise ValueError(f"key must be one key, got an array of {data.shape[:-1]}; use jax.vmap over them")
    # Keys made from small seeds are nearly alike, so a Feistel network spreads them without collisions.
    low, high = data[-1], data[0]
    for extra in data[1:-1]:
        high = _mix(high) + extra
    for constant in (_GOLDEN, np.uint32(0x85EBCA6B), np.uint32(0xC2B2AE35)):
        low, high = high ^ _mix(low + constant), low
    return settle(Stream(low, high))


@jax.jit
def _derived(seed: Stream, indices: UInt32[Array, " count"]) -> UInt32[Array, "count 2"]:
    halves = jnp.stack(seed)[None]
    # Unsettled, hashes of hashes would meet in one loop, and LLVM takes time exponential in their depth.
    return settle(word(Stream(halves, halves[:, ::-1]), ~indices[:, None]))


def fold(key: Key, index: Int[ArrayLike, ""]) -> Stream:
    """The index-th stream derived from a key."""
    return Stream(*_derived(stream(key), jnp.asarray(index).astype(np.uint32)[None])[0])


def split(key: Key, count: int) -> list[Stream]:
    halves = jnp.unstack(_derived(stream(key), lax.iota(np.uint32, count)).ravel())
    return list(map(Stream, halves[::2], halves[1::2]))


@functools.partial(jax.jit, static_argnums=0)
def _scrambled(shape: tuple[int, ...]) -> UInt32[Array, "*shape"]:
    return _mix(lax.mul(lax.iota(np.uint32, math.prod(shape)).reshape(shape), _GOLDEN))


@jax.jit
def _keyed(stream: Stream, scrambled: UInt32[Array, "*shape"]) -> UInt32[Array, "*shape"]:
    return _mix(lax.add(scrambled, stream.low), stream.high)


def bits(key: Key, shape: tuple[int, ...]) -> UInt32[Array, "*shape"]:
    if math.prod(shape) > 2**31:
        raise ValueError(f"one draw holds at most 2**31 numbers, got {shape}; use a smaller population")
    return _keyed(stream(key), _scrambled(shape))


def unit(words: UInt32[Array, "*shape"]) -> Float[Array, "*shape"]:
    """Uniform in the open interval (0, 1), from the top 23 bits. The low 9 stay free for coin flips."""
    top = lax.convert_element_type(lax.shift_right_logical(words, np.uint32(9)), np.int32)
    return (top.astype(float_dtype()) + 0.5) * 2.0**-23


def uniform(key: Key, shape: tuple[int, ...]) -> Float[Array, "*shape"]:
    return unit(bits(key, shape))


def below(words: UInt32[Array, "*shape"], bound: int | Int[Array, "..."]) -> Int[Array, "*shape"]:
    """Integers in [0, bound), with a bias of at most bound / 2**32."""
    return lax.rem(words, jnp.broadcast_to(jnp.asarray(bound, np.uint32), words.shape)).astype(np.int32)


def jax_key(words: UInt32[Array, "*batch 2"]) -> Array:
    """An ordinary JAX key, for users' own parts."""
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def jax_keys(key: Key, count: int) -> Array:
    return jax_key(bits(key, (count, 2)))


def key_for(part: object, key: Key) -> Key:
    """Built-in code takes a stream as it is, and a user's class gets an ordinary JAX key."""
    return key if is_built_in(part) or not isinstance(key, Stream) else jax_key(jnp.stack(key))


def split_among(key: Key, *parts: object) -> list[Key]:
    """A key of its own for each part."""
    return list(map(key_for, parts, split(key, len(parts))))
