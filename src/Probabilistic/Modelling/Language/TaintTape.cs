using System.Diagnostics;

namespace Probabilistic.Modelling;

/// <summary>
/// Marks the values that depend on draws or parameters, in a run that knows their numbers and so may branch on them.
/// Each value carries its own number, and nothing is recorded.
/// </summary>
internal sealed class TaintTape() : Tape(rank: 1)
{
    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) =>
        new(this, Real.Apply(operation, first.Value, second.Value, third.Value).Value);

    public override Real Record(Func<double, double> function, Real argument) =>
        new(this, Real.Apply(function, argument.Value).Value);

    public override double Read(int node) => throw new UnreachableException();
}
