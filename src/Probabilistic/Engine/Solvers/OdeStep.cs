using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>One step as formulas: where it ends, and an estimate of the error in that.</summary>
internal sealed record OdeStep(Real[] Next, Real[] Errors)
{
    /// <summary>Factors by which the estimates may be too low.</summary>
    public Real[]? Doubts { get; init; }

    /// <summary>A start, and a weighted sum of some stages times a factor.</summary>
    public static Real[] Combined(Real[] start, double[] weights, Real factor, IReadOnlyList<Real[]> stages)
    {
        Real[] scaled = [.. weights.Select(weight => Sparse.Product(weight, factor))];
        Real Change(int entry) =>
            Sparse.Sum(scaled.Zip(stages, (weight, stage) => Sparse.Product(weight, stage[entry])));
        return [.. start.Select((value, entry) => Sparse.Add(value, Change(entry)))];
    }

    /// <summary>The largest error as a share of its state's size, which no choice of units changes.</summary>
    public Real RelativeError(OdeSystem system)
    {
        var inputs = system.Inputs;
        Real Share(Real error, int entry) =>
            (Sparse.Product(Abs(error), Doubts?[entry] ?? 1) + Overshoot(system, entry))
            / (Abs(inputs.State[entry]) + Abs(Next[entry]) + inputs.Floors[entry]);
        return Errors.Select(Share).Aggregate(Max);
    }

    /// <summary>
    /// How far a state has gone below 0 although nothing drains it there. The stages can miss that only in a slope that
    /// bends near 0, as x / (K + x) does.
    /// </summary>
    private Real Overshoot(OdeSystem system, int entry)
    {
        if (system.IsAffineInOwnState(entry))
            return 0;
        var inputs = system.Inputs;
        var atZero = system.At(
            inputs.Time + inputs.Step,
            [.. Next.Select((value, other) => other == entry ? 0 : value)]
        )[entry];
        var kept = StepControl.KeptPositive(inputs.State[entry], Next[entry], inputs.Floors[entry]);
        return If(inputs.State[entry] >= 0 & Real.Apply(Operation.Finite, atZero) >= 0, Max(-kept, 0), 0);
    }
}
