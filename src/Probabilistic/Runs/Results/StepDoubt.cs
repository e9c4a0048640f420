namespace Probabilistic.Runs;

/// <summary>A finding that an answer depends on the step of its equations.</summary>
/// <param name="Warning">What moved, and the step to use.</param>
/// <param name="Halvings">How often the step had to be halved, by which the findings of several chains compare.</param>
internal sealed record StepDoubt(string Warning, int Halvings);
