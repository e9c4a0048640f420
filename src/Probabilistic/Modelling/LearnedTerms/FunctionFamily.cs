namespace Probabilistic.Modelling;

/// <summary>
/// A family of functions of inputs from −1 to 1. With standard normal weights, its values are of order 1.
/// </summary>
internal abstract class FunctionFamily
{
    public abstract int WeightCount { get; }

    /// <summary>
    /// Where a weight starts. The function is then 0, or nearly, so that a fit begins with the physics.
    /// </summary>
    public virtual double StartOf(int weight) => 0;

    public virtual Site SiteOf(Site term, int weight) => term.Entry(weight);

    public virtual WeightPrior PriorOf(WeightPrior standard, int weight) => standard;

    /// <summary>The value in the model's own units.</summary>
    public virtual Real At(LearnedTerm term, Real[] weights, IReadOnlyList<Real> inputs)
    {
        static Real Scaled(Real input, (double Min, double Max) range) =>
            (input - 0.5 * (range.Min + range.Max)) * (2 / (range.Max - range.Min));
        return term.Scale * At(weights, [.. inputs.Zip(term.Inputs, Scaled)]);
    }

    protected abstract Real At(Real[] weights, Real[] inputs);
}

/// <summary>Each unit has a weight for each input, then its offset, then its share of the output.</summary>
internal sealed class TanhNetwork(int units, int dimensions) : FunctionFamily
{
    // With weights of order 1, a unit then turns over a third of the range or so.
    private const double Steepness = 3;

    // Without some output, the data would have no hold on a unit's other weights.
    private const double FirstOutput = 0.01;
    private const double GoldenRatio = 1.618033988749895;

    public override int WeightCount => units * PerUnit;

    private int PerUnit => dimensions + 2;

    /// <summary>Units that start alike stay alike, so an irrational stride spreads them.</summary>
    public override double StartOf(int weight)
    {
        var spread = 2 * ((weight + 1) * (weight + 1) * GoldenRatio % 1) - 1;
        var place = weight % PerUnit;
        return place < dimensions ? Math.CopySign(0.5, spread) + spread
            : place == dimensions ? (2 * (weight / PerUnit) + 1.0) / units - 1
            : FirstOutput * spread;
    }

    protected override Real At(Real[] weights, Real[] inputs)
    {
        Real Unit(Real[] own)
        {
            var sum = Sparse.Sum(
                inputs.Select((input, index) => Steepness / Math.Sqrt(dimensions) * own[index] * input)
            );
            return own[^1] / Math.Sqrt(units) * Tanh(sum + Steepness * own[^2]);
        }

        return Sparse.Sum(weights.Chunk(PerUnit).Select(Unit));
    }
}

/// <summary>Bumps as wide as their spacing. Their sum is close to a Gaussian process of that smoothness.</summary>
internal sealed class RadialBasis(int count, int dimensions) : FunctionFamily
{
    // The squares of the bumps along one input sum to √π.
    private static readonly double Height = Math.Pow(Math.PI, -0.25);

    public override int WeightCount => (int)Math.Pow(count, dimensions);

    protected override Real At(Real[] weights, Real[] inputs)
    {
        var sums = weights;
        foreach (var input in inputs)
        {
            var place = 0.5 * (count - 1) * (input + 1);
            Real[] bumps = [.. Enumerable.Range(0, count).Select(bump => Exp(-0.5 * Pow(place - bump, 2)))];
            sums = [.. sums.Chunk(count).Select(row => Height * Sparse.Sum(row.Zip(bumps, Sparse.Product)))];
        }

        return sums[0];
    }
}
