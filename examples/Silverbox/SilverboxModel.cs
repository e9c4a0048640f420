namespace Probabilistic.Examples;

/// <summary>
/// The Silverbox of Wigren and Schoukens (2013): a circuit that behaves as a mass on a damped, stiffening spring, which
/// is Duffing's oscillator. Time is in samples, and the position is the output in volts.
/// </summary>
public static class SilverboxModel
{
    /// <summary>The samples in which a run from rest forgets that it began there.</summary>
    private const int Transient = 200;

    /// <summary>The model to fit. It begins at rest, and does not see the readings of the transient.</summary>
    /// <param name="record">The input and the output.</param>
    /// <param name="noisy">Whether the velocity is disturbed after each sample.</param>
    public static IEnumerable<Checkpoint> Duffing(SilverboxRecord record, bool noisy = false) =>
        Oscillator(record, [0, 0], Transient, noisy);

    /// <summary>Without process noise, from a state that is two more parameters. It sees every reading.</summary>
    public static IEnumerable<Checkpoint> FromUnknownState(SilverboxRecord record)
    {
        yield return Parameter(Flat(), out var firstPosition, start: 0);
        yield return Parameter(Flat(), out var firstVelocity, start: 0);
        foreach (var checkpoint in Oscillator(record, [firstPosition, firstVelocity], unseen: 0, noisy: false))
            yield return checkpoint;
    }

    private static IEnumerable<Checkpoint> Oscillator(SilverboxRecord record, Real[] first, int unseen, bool noisy)
    {
        yield return Parameter(Flat(min: 0), out var frequency, start: 0.6, name: "w");
        yield return Parameter(Flat(min: 0), out var damping, start: 0.1);
        yield return Parameter(Flat(), out var gain, start: 0.3);
        yield return Parameter(Flat(), out var offset, start: 0, name: "force0");
        yield return Parameter(Flat(min: 0), out var sensorSd, start: 0.01, name: "noise");
        yield return Parameter(Flat(), out var quadratic, start: 0, name: "k2");
        yield return Parameter(Flat(), out var cubic, start: 0.5, name: "k3");
        Real processSd = 0;
        if (noisy)
            yield return Parameter(Flat(min: 0), out processSd, start: 0.001, name: "q");

        Real[] Slope(double time, Real[] at)
        {
            var (position, velocity) = (at[0], at[1]);
            var force = gain * record.InputAt(time) + offset;
            var stiffness = frequency * frequency + position * (quadratic + cubic * position);
            return [velocity, force - damping * velocity - position * stiffness];
        }

        var state = first;
        for (var t = 0; t < record.Output.Length; t++)
        {
            yield return Observe(Normal(state[0], sensorSd), t < unseen ? double.NaN : record.Output[t], name: "y");
            yield return Ode(state, Slope, t, t + 1, maxStep: 0.5, out state);
            if (noisy)
                yield return Sample(Normal(state[1], processSd), out state[1], name: "v");
        }
    }
}
