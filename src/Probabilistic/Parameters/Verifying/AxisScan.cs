using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A position on the unconstrained scale, and one measurement of the objective there.</summary>
internal sealed record Probe(double[] Unconstrained, double LogLikelihood);

/// <summary>What one coordinate looks like from a point, with the others held.</summary>
/// <param name="Width">
/// Its standard error, were the objective a parabola. Infinite if the objective never falls.
/// </param>
/// <param name="PlateauEdge">
/// Where the objective falls on one side only, the step to that fall. Otherwise infinite.
/// </param>
/// <param name="IsAbrupt">Whether the objective drops abruptly right beside the point, or on both sides of it.</param>
/// <param name="Distant">
/// For a bounded coordinate, the points much nearer its ends that came before any clear fall.
/// </param>
/// <param name="Best">The highest point seen.</param>
internal sealed record ScannedAxis(double Width, double PlateauEdge, bool IsAbrupt, double[][] Distant, Probe Best)
{
    /// <summary>On a logarithmic scale nothing is a parabola over more than a unit.</summary>
    public double UsableWidth(Interval bounds) => bounds.IsBounded ? Math.Min(Width, 1) : Width;
}

/// <summary>
/// Walks out from a point along each coordinate until the objective has clearly fallen. The steps grow or shrink over
/// orders of magnitude, so that units do not matter and a plateau is crossed to its end.
/// </summary>
internal sealed class AxisScan(
    Objective objective,
    Point origin,
    RepeatedEstimate atEstimate,
    double leastFall = AxisScan.OneErrorFall
)
{
    /// <summary>What a parabola falls over one standard error.</summary>
    public const double OneErrorFall = 0.5;

    private const double FirstLogStep = 0.5;
    private const double LogGrowth = 3;

    // A bounded parameter's distance from its bound has by then changed ninety times over.
    private const double DistantLogStep = FirstLogStep * LogGrowth * LogGrowth;
    private const int MostExpansions = 10;
    private const int MostContractions = 12;
    private const int MostBisections = 14;

    private static readonly double[] FarLogSteps = [-16, -8, -4, -2, -1, 1, 2, 4, 8, 16];
    private static readonly double[] FarFactors = [-1, 0, 0.1, 10];
    private static readonly double[] FarWidths = [-100, -10, 10, 100];

    private readonly double clearFall = Math.Max(leastFall, 3 * atEstimate.Noise);

    public ScannedAxis[] Run(RandomStream random)
    {
        var sides = Workers.Map(2 * origin.Unconstrained.Length, objective.Threads, side =>
            Walk(side / 2, direction: side % 2 == 0 ? -1 : 1, random.Child(side))
        );
        return [.. sides.Chunk(2).Select(pair => Join(pair[0], pair[1]))];
    }

    /// <summary>Looks beyond the fall of each coordinate, where another mode may be.</summary>
    public IEnumerable<Probe> FarProbes(ScannedAxis[] axes, RandomStream random)
    {
        double[][] points =
        [
            .. axes.SelectMany((axis, index) => FarSteps(index, axis.Width).Select(step => Moved(index, step))),
        ];
        return points.Zip(objective.At(points, random), (unconstrained, logLikelihood) =>
            new Probe(unconstrained, logLikelihood)
        );
    }

    /// <summary>On a gradient the two sides differ, but their geometric mean is still a parabola's width.</summary>
    private ScannedAxis Join(Side first, Side second)
    {
        var nearer = first.Width <= second.Width ? first : second;
        var further = first.Width <= second.Width ? second : first;
        var isLopsided = nearer.Width < 0.1 * further.Width;
        var isAtEdge = nearer.IsAbrupt && isLopsided && double.IsFinite(further.Width);

        // A parabola that lopsided would have risen on its long side first.
        var hasRisen = further.Best.LogLikelihood > atEstimate.Mean + clearFall;
        var isPlateau = !isAtEdge && isLopsided && !(hasRisen && double.IsFinite(further.Width));
        var width =
            isAtEdge ? further.Width
            : isPlateau ? nearer.Width
            : Math.Sqrt(nearer.Width * further.Width);
        var plateauEdge = isPlateau ? nearer.Step : double.PositiveInfinity;
        var best = first.Best.LogLikelihood >= second.Best.LogLikelihood ? first.Best : second.Best;
        double[][] distant = [.. new[] { first.Distant, second.Distant }.OfType<double[]>()];
        return new ScannedAxis(width, plateauEdge, isAtEdge || (first.IsAbrupt && second.IsAbrupt), distant, best);
    }

    private IEnumerable<double> FarSteps(int index, double width)
    {
        var steps = origin.Bounds[index].IsBounded
            ? FarLogSteps
            : FarFactors
                .Select(factor => (factor - 1) * origin.Unconstrained[index])
                .Concat(FarWidths.Select(widths => widths * width));
        return steps.Where(step => double.IsFinite(step) && Math.Abs(step) > 3 * width);
    }

    /// <summary>Brackets the step at which the fall is clear but not huge, and then bisects.</summary>
    private Side Walk(int index, int direction, RandomStream random)
    {
        var isBounded = origin.Bounds[index].IsBounded;
        var bracket = new Bracket(isBounded);
        var side = new Side(
            double.PositiveInfinity,
            IsAbrupt: false,
            null,
            new Probe(origin.Unconstrained, atEstimate.Mean)
        );
        double? next = isBounded
            ? FirstLogStep
            : 0.1 * Math.Abs(origin.Unconstrained[index] == 0 ? 1 : origin.Unconstrained[index]);
        for (var count = 0; next is { } step; count++)
        {
            var unconstrained = Moved(index, direction * step);
            if (
                isBounded
                && bracket.IsOpen
                && step >= DistantLogStep
                && objective.Target.PointAt(unconstrained) is null
            )
                return side with { Distant = side.Distant ?? Moved(index, direction * bracket.Near) };
            var logLikelihood = objective.At(unconstrained, random.Child(count));

            // A filter's noise has a long lower tail, so a fall that is barely clear must show twice.
            if (
                atEstimate.Noise > 0
                && atEstimate.Mean - logLikelihood is var seen
                && seen >= clearFall
                && seen < 2 * clearFall
            )
                logLikelihood = Math.Max(logLikelihood, objective.At(unconstrained, random.Child(-1 - count)));
            var fall = atEstimate.Mean - logLikelihood;

            // Along a plateau the nearest point will do, so a further one must be higher beyond the noise.
            var margin = side.Best.Unconstrained == origin.Unconstrained ? 0 : 2 * atEstimate.Noise + 1e-3;
            if (logLikelihood > side.Best.LogLikelihood + margin)
                side = side with { Best = new Probe(unconstrained, logLikelihood) };
            if (fall >= clearFall && fall <= 4 * clearFall)
                return side with { Width = step / Math.Sqrt(2 * fall), Step = direction * step };
            if (isBounded && step == DistantLogStep && fall < clearFall)
                side = side with { Distant = unconstrained };
            next = bracket.After(step, fall / clearFall);
        }

        return bracket.IsOpen
            ? side
            : side with
            {
                Width = bracket.Far / Math.Sqrt(2 * clearFall),
                Step = direction * bracket.Far,
                IsAbrupt = true,
            };
    }

    private double[] Moved(int index, double step)
    {
        double[] unconstrained = [.. origin.Unconstrained];
        unconstrained[index] += step;
        return unconstrained;
    }

    private sealed record Side(double Width, bool IsAbrupt, double[]? Distant, Probe Best)
    {
        /// <summary>The step at which the fall was found.</summary>
        public double Step { get; init; } = double.PositiveInfinity;
    }

    /// <summary>The longest step known to fall too little, and the shortest known to fall too far.</summary>
    private sealed class Bracket(bool isLogarithmic)
    {
        private int expansions;
        private int contractions;
        private int bisections;

        public double Near { get; private set; }

        public double Far { get; private set; } = double.PositiveInfinity;

        public bool IsOpen => double.IsInfinity(Far);

        /// <summary>The next step, given the last one's fall as a multiple of a clear one. Null to give up.</summary>
        public double? After(double step, double falls)
        {
            if (falls < 1)
                Near = step;
            else
                Far = step;
            if (IsOpen)
                return Expanded();
            return Near == 0 ? Contracted(falls) : Bisected();
        }

        private double? Expanded()
        {
            var growth = isLogarithmic ? LogGrowth : 3 + expansions * expansions;
            return ++expansions <= MostExpansions ? Near * growth : null;
        }

        private double? Contracted(double falls)
        {
            var share = double.IsFinite(falls) ? Math.Clamp(Math.Sqrt(2 / falls), 1e-3, 0.5) : 0.1;
            return ++contractions <= MostContractions ? Far * share : null;
        }

        private double? Bisected()
        {
            var isDecades = isLogarithmic && Near > 1;
            var isNarrow = Far - Near < 0.1 * (isDecades ? 1 : Near);
            if (isNarrow || ++bisections > MostBisections)
                return null;
            return isDecades ? 0.5 * (Near + Far) : Math.Sqrt(Near * Far);
        }
    }
}
