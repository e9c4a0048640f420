using Probabilistic.Modelling;

namespace Probabilistic.Runs;

/// <summary>A finding that an answer depends on the step of its equations.</summary>
/// <param name="Warning">What moved, and what to do.</param>
/// <param name="Halvings">How often the library should halve the step. It is 0 if that cannot be done or afforded.</param>
internal sealed record StepDoubt(string Warning, int Halvings);

internal static class GridWarning
{
    public static string TooLong(Site site, string effect, int halvings) =>
        Invariant($"The step of {site}, or of a later equation, is too long: halving it {effect}. ")
        + Invariant($"Make the steps {1L << halvings} or more times shorter by maxStep, or leave that out of an Ode. ")
        + "If the step is a part of the model, yield FixedSteps().";
}
