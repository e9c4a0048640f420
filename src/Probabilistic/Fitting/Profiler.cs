using Probabilistic.Arguments;
using Probabilistic.Executors;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic.Fitting;

/// <summary>Walks outward from an estimate, holding one parameter at each value and fitting the others again.</summary>
internal sealed class Profiler(Job job, FittingAlgorithm options, Point estimate, double[] standardErrors)
{
    private const int MostPointsASide = 15;

    public Profile Of(string name, double level, RunMonitor? monitor, CancellationToken cancellation)
    {
        var names = job.Model.Parameters.Names;
        var index = names.ToList().IndexOf(name) is >= 0 and var found
            ? found
            : throw Mistakes.UnknownName("free parameter", name, names);
        var bounds = estimate.Bounds[index];
        var root = Special.NormalQuantile(0.5 + level / 2);
        var first = 0.4 * standardErrors[index] / bounds.Slope(estimate.Values[index]);
        if (!(first > 0) || (bounds.IsBounded && first > 1))
            first = bounds.IsBounded ? 1 : 0.05 * Math.Max(Math.Abs(estimate.Free[index]), 0.01);

        var meter = new ProgressMeter(monitor);
        var reporting = new Lock();
        var refits = 1;
        var top = Refit(name, estimate.Values[index], estimate, job.Random.Child(-100), cancellation).Height;
        var sides = Workers.Map(2, job.Threads, side =>
        {
            List<(double Free, double Height)> points = [(estimate.Free[index], top)];
            Point? from = null;
            for (
                var step = side == 0 ? -first : first;
                points.Count <= MostPointsASide && top - points[^1].Height < 0.5 * root * root + 0.5;
                step *= 1.2
            )
            {
                var free = points[^1].Free + step;
                if (!bounds.Contains(bounds.FromFree(free)))
                    break;
                (var height, from) = Refit(
                    name,
                    bounds.FromFree(free),
                    from ?? estimate,
                    job.Random.Child(-101 - side).Child(points.Count),
                    cancellation
                );
                points.Add((free, height));
                lock (reporting)
                    meter.Report("profiling", ++refits, null, () =>
                        [(name, bounds.FromFree(free)), ("log-likelihood", height)]
                    );
            }

            return points;
        });

        meter.Report("profiling", refits, refits);

        // The root of twice the drop is nearly a straight line on the unconstrained scale.
        var peak = sides.SelectMany(points => points).Max(point => point.Height);
        double Root((double Free, double Height) point) => Math.Sqrt(2 * (peak - point.Height));
        double Crossing(List<(double Free, double Height)> points, double open)
        {
            var inside = points.FindLastIndex(point => Root(point) < root);
            if (inside == points.Count - 1)
                return open;
            if (inside < 0)
                return estimate.Values[index];
            var share = (root - Root(points[inside])) / (Root(points[inside + 1]) - Root(points[inside]));
            return bounds.FromFree(double.Lerp(points[inside].Free, points[inside + 1].Free, share));
        }

        var all = sides[0].Skip(1).Reverse().Concat(sides[1]).ToArray();
        return new Profile(
            name,
            level,
            [.. all.Select(point => bounds.FromFree(point.Free))],
            [.. all.Select(point => point.Height)],
            Crossing(sides[0], bounds.Min),
            Crossing(sides[1], bounds.Max)
        );
    }

    /// <summary>
    /// <paramref name="from"/> is the whole estimate, or the last refit, which lacks the held parameter.
    /// </summary>
    private (double Height, Point Others) Refit(
        string name,
        double value,
        Point from,
        RandomStream random,
        CancellationToken cancellation
    )
    {
        var held = new PreparedModel(
            job.Model.Source.Fix((name, value)),
            job.Model.Requested,
            new Limits(long.MaxValue, cancellation)
        );
        var engine = new Engine(held);
        var space = new ParameterSpace(held);
        var names = job.Model.Parameters.Names;
        var others = space.AtFree(
            from.Free.Length == space.Count ? from.Free : [.. from.Free.Where((_, index) => names[index] != name)]
        );
        if (space.Count > 0)
            others = options.Refit(engine, space, others, random.Child(0));
        var remaining = new Queue<double>(others.Values);
        var whole = new ParameterSpace(job.Model).AtValues([
            .. names.Select(other => other == name ? value : remaining.Dequeue()),
        ]);
        return (
            whole.IsInside
                ? new LikelihoodProbe(engine, others, random.Child(1)).Measure(others).LogLikelihood
                    + options.Penalty(whole)
                : double.NegativeInfinity,
            others
        );
    }
}
