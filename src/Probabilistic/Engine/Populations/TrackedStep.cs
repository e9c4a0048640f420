namespace Probabilistic.Engine;

/// <summary>
/// The step of the model in which particles tracked a name. The filter may take several for it, since it also stops
/// before a reading to keep particles level (<see cref="StepOpeners"/>), and such a stop is no part of the model.
/// </summary>
/// <param name="first">The filter's step in which it began.</param>
internal sealed class TrackedStep(int first)
{
    public int First => first;

    /// <summary>The filter's step at whose end its values are summarised. It is not known until this one ends.</summary>
    public int Due { get; set; } = int.MaxValue;
}
