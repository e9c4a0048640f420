using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// How a particle Gibbs chain updates its parameters given the path. It is learnt in warm-up, and fixed after.
/// </summary>
/// <param name="Conjugates">The parameters that are drawn exactly.</param>
/// <param name="Sliced">The others.</param>
/// <param name="Directions">
/// Lines through their space, each about as long as the conditional distribution is wide along it.
/// </param>
internal sealed record GibbsState(ConjugateUpdate[] Conjugates, int[] Sliced, double[][] Directions);

/// <summary>Updates of the parameters given one path, whose log-density is <paramref name="pathDensity"/>.</summary>
internal sealed class ConditionalUpdates(ParameterSpace space, Func<Point, double> pathDensity)
{
    private const int MostStepsOut = 30;

    /// <summary>A parameter that once showed itself not to be conjugate is not tried again.</summary>
    public GibbsState Learn(Point at, int[] indices, GibbsState? before)
    {
        ConjugateUpdate[] conjugates =
        [
            .. indices
                .Except(before?.Sliced ?? [])
                .Select(index => ConjugateUpdate.Detect(index, at, Along(at, index)))
                .OfType<ConjugateUpdate>(),
        ];
        int[] sliced = [.. indices.Except(conjugates.Select(conjugate => conjugate.Index))];
        return new GibbsState(conjugates, sliced, sliced.Length == 0 ? [] : Directions(at, sliced));
    }

    public Point Update(Point point, GibbsState state, RandomSequence random)
    {
        foreach (var conjugate in state.Conjugates)
            point = conjugate.Draw(point, Along(point, conjugate.Index), random) is { } value
                ? With(point, conjugate.Index, value)
                : SliceAlone(point, conjugate.Index, random);
        foreach (var direction in state.Directions)
            point = Slice(point, direction, random);
        return point;
    }

    private Point With(Point point, int index, double value) =>
        space.AtValues([.. point.Values.Select((kept, other) => other == index ? value : kept)]);

    /// <summary>The conditional log-density of one parameter, on its own scale.</summary>
    private Func<double, double> Along(Point point, int index) =>
        value =>
            With(point, index, value) is { IsInside: true } moved
                ? moved.LogPrior + pathDensity(moved)
                : double.NegativeInfinity;

    private double LogDensity(Point point) =>
        point.IsInside ? point.LogUnconstrainedPrior + pathDensity(point) : double.NegativeInfinity;

    /// <summary>
    /// The principal axes of the conditional distribution where it is smooth, and the coordinates where it is not.
    /// </summary>
    private double[][] Directions(Point at, int[] sliced)
    {
        double[] Embedded(IEnumerable<double> part, double[] rest)
        {
            double[] whole = [.. rest];
            foreach (var (index, value) in sliced.Zip(part))
                whole[index] = value;
            return whole;
        }

        var logDensity = space.OnUnconstrainedScale(LogDensity);
        var part = at with
        {
            Unconstrained = [.. sliced.Select(index => at.Unconstrained[index])],
            Bounds = [.. sliced.Select(index => at.Bounds[index])],
        };
        double[] usual =
        [
            .. part.Unconstrained.Select(
                (unconstrained, index) => part.Bounds[index].IsBounded ? 1 : Math.Max(Math.Abs(unconstrained), 1)
            ),
        ];
        var lines = Matrix<double>.Build.DenseOfDiagonalArray(usual);
        var local = new FiniteDifferences().Expand(
            unconstrained => logDensity(Embedded(unconstrained, at.Unconstrained)),
            part,
            LogDensity(at)
        );
        if (local?.Decompose() is var (scales, values, axes) && values.Min() > 1e-8)
            lines = axes.MapIndexed(
                (row, column, entry) =>
                    entry * Math.Min(3 * scales[row], 3 * usual[row]) / Math.Sqrt(Math.Max(values[column], 1e-6))
            );
        return [.. lines.EnumerateColumns().Select(line => Embedded(line, new double[space.Count]))];
    }

    /// <summary>
    /// Stands in for a conjugate draw. The other parameters' values decided that it would, so it must leave them alone,
    /// even those whose bounds depend on this one.
    /// </summary>
    private Point SliceAlone(Point from, int index, RandomSequence random)
    {
        var bounds = from.Bounds[index];
        return Slice(
            from,
            distance => With(from, index, bounds.FromUnconstrained(from.Unconstrained[index] + distance)),
            point =>
                point.IsInside
                    ? point.LogPrior + Math.Log(bounds.Slope(point.Values[index])) + pathDensity(point)
                    : double.NegativeInfinity,
            random
        );
    }

    private Point Slice(Point from, double[] direction, RandomSequence random) =>
        Slice(
            from,
            distance =>
                space.AtUnconstrained([
                    .. from.Unconstrained.Zip(direction, (unconstrained, step) => unconstrained + distance * step),
                ]),
            LogDensity,
            random
        );

    /// <summary>Neal's (2003) slice sampler along a line: step out, then shrink.</summary>
    private static Point Slice(
        Point from,
        Func<double, Point> at,
        Func<Point, double> logDensity,
        RandomSequence random
    )
    {
        var level = logDensity(from) + Math.Log(random.Uniform());
        var left = -random.Uniform();
        var right = left + 1;
        var leftSteps = (int)(MostStepsOut * random.Uniform());
        for (var steps = leftSteps; steps > 0 && logDensity(at(left)) > level; steps--)
            left--;
        for (var steps = MostStepsOut - 1 - leftSteps; steps > 0 && logDensity(at(right)) > level; steps--)
            right++;

        // A path can pin a parameter to a single value, and then there is nowhere to go.
        while (right - left > 1e-14)
        {
            var distance = left + (right - left) * random.Uniform();
            var point = at(distance);
            if (logDensity(point) > level)
                return point;
            if (distance < 0)
                left = distance;
            else
                right = distance;
        }

        return from;
    }
}
