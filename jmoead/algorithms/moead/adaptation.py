"""How the weights move during a run."""

import abc

from jmoead.core.random import Key
from jmoead.decomposition.adaptation import Survey, first_survey, followed_front
from jmoead.decomposition.part import Adapted, Generation, Memory, Part
from jmoead.decomposition.scalarizers import Scalarizer


class Adaptation(Part[Memory]):
    """The base class of the part that changes the weights. It is called at the end of each generation."""

    @abc.abstractmethod
    def adapt(self, key: Key, generation: Generation, memory: Memory) -> Adapted:
        """The weights for the next generation."""

    def scalarizer(self, given: Scalarizer, memory: Memory) -> Scalarizer:
        """The scalarizer with any settings that have changed during the run."""
        return given


class FrontAdaptation(Adaptation[Survey]):
    """Moves the weights to well-spread solutions, where the front does not fill the simplex."""

    def first_memory(self, key: Key, generation: Generation) -> Survey:
        return first_survey(generation.population, len(generation.made_for))

    def adapt(self, key: Key, generation: Generation, memory: Survey) -> Adapted:
        return followed_front(generation, memory)
