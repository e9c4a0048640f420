using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>Values that stand for those on a tape, each by a number, while objects are saved.</summary>
internal sealed class Placeholders : Tape
{
    private static readonly Placeholders Only = new();

    private Placeholders()
        : base(rank: 1) { }

    public static Real At(int place) => new(Only, place);

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) =>
        throw Unusable();

    public override Real Record(Func<double, double> function, Real argument) => throw Unusable();

    public override double Read(int node) => throw Unusable();

    private static InvalidOperationException Unusable() => new("A placeholder has no value.");
}
