namespace Probabilistic.Modelling;

internal sealed class IndependentEntries(Distribution each, int count) : VectorDistribution
{
    public override int Length => count;

    internal override VectorDistribution Reordered(int[] order) => this;

    internal override Distribution Entry(int index, Real[] earlier) => each;
}
