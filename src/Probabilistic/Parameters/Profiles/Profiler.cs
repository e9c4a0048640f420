using MathNet.Numerics.RootFinding;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// Profiles a fit's parameters: it walks outward from the estimate, and then finds the interval's ends.
/// </summary>
internal sealed class Profiler(
    Job job,
    ModelIdentity fitted,
    FittingAlgorithm options,
    Point estimate,
    double[] standardErrors,
    Mode[] rivals
)
{
    private const int FewestToSmooth = 5;

    private static readonly int[] Sides = [-1, +1];

    public Profile Of(HeldValue value, double level, RunMonitor? monitor, CancellationToken cancellation)
    {
        // In standard errors. The reading widens the interval by half its square, and a filter cannot follow a precise one.
        const double SdOfSmooth = 0.02;
        const double SdOfFilter = 0.2;

        var model = Unchanged(cancellation);
        var sd = value.Estimate.StandardError * (options is TrustRegionFit or LaplaceFit ? SdOfSmooth : SdOfFilter);
        var tied = model.Of(value.TiedIn(model.Source, model.Parameters.Names.Zip(estimate.Values).ToDictionary(), sd));
        var target = new Target(tied);

        // A curved function of a linear model's states has no Kalman filter.
        var method =
            options is TrustRegionFit { Variant: var variant } && !target.With(variant).IsExactAt(target.Space.Start)
                ? new LaplaceFit { UsePriors = options.UsePriors, Corrects = false }
                : options;
        var profile = new Profiler(
            job with
            {
                Model = tied,
            },
            new ModelIdentity(tied),
            method,
            target.Space.Start,
            [value.Estimate.StandardError],
            []
        ).Of(value.Label, level, monitor, cancellation);
        var offset =
            options.Measure(new SearchSetting(options, new Target(model), job.Random.Child(-100)), estimate).Log
            - profile.LogLikelihoods.Max();
        return new Profile(
            value.Label,
            level,
            [.. profile.Values],
            [.. profile.LogLikelihoods.Select(each => each + offset)],
            profile.Lower,
            profile.Upper
        );
    }

    public Profile Of(string name, double level, RunMonitor? monitor, CancellationToken cancellation)
    {
        var names = job.Model.Parameters.Names;
        var index = names.ToList().IndexOf(name) is >= 0 and var found
            ? found
            : throw Mistakes.UnknownName("free parameter", name, names);
        var meter = new ProgressMeter(monitor);
        var reporting = new Lock();
        var refits = 1;
        void Report(ProfilePoint point)
        {
            lock (reporting)
                meter.Report("profiling", ++refits, null, () =>
                    [(name, point.Value), ("log-likelihood", point.LogLikelihood)]
                );
        }

        var held = new HeldParameter(new Target(Unchanged(cancellation)), options, estimate, index);
        var atEstimate = held.Refit(estimate, estimate.Values[index], job.Random.Child(-100))
            ?? throw new ModelException(
                "There is no profile: the likelihood is zero at the estimate. Fit the model again."
            );
        var drop = 0.5 * Math.Pow(Special.NormalQuantile(0.5 + level / 2), 2);
        var whole = BranchAt(held, atEstimate, standardErrors[index], drop, Report);

        // A rival mode that is high enough has a branch of its own, and the interval spans them all.
        foreach (var rival in rivals.Where(rival => rival.Objective.Log > atEstimate.LogLikelihood - drop))
        {
            var value = rival.Point.Values[index];
            if (
                whole.Interval.Contains(value)
                || held.Refit(rival.Point, value, job.Random.Child(-100)) is not { } atRival
            )
                continue;
            var left = drop - (atEstimate.LogLikelihood - atRival.LogLikelihood);
            if (left > 0)
                whole = whole.With(BranchAt(held, atRival, double.NaN, left, Report));
        }

        meter.Report("profiling", refits, refits);
        return new Profile(
            name,
            level,
            [.. whole.Points.Select(point => point.Value)],
            [.. whole.Points.Select(point => point.LogLikelihood)],
            whole.Interval.Min,
            whole.Interval.Max
        );
    }

    private PreparedModel Unchanged(CancellationToken cancellation)
    {
        var model = job.Model.Of(job.Model.Source, new Limits(long.MaxValue, cancellation));
        return fitted.HasChanged(model)
            ? throw new ModelException(
                "The model or its data has changed since it was fitted, so a profile would not be of this fit. "
                    + "Fit the model again, or profile before the data is replaced."
            )
            : model;
    }

    /// <summary>The profile about one mode, and where it has fallen by <paramref name="drop"/>.</summary>
    private Branch BranchAt(
        HeldParameter held,
        ProfilePoint mode,
        double standardError,
        double drop,
        Action<ProfilePoint> report
    )
    {
        ProfileWalk[] walks =
        [
            .. Sides.Select(side => new ProfileWalk(held, mode, side, job.Random.Child(-102 - side), report)),
        ];

        // A smooth needs points well beyond the ends.
        var deepest = Math.Sqrt(2 * (drop + (mode.Error > 0 ? 1.5 + 3 * mode.Error : 0.3)));
        var steps = Workers.Map(2, job.Threads, place =>
            standardError > 0 ? 0.45 * standardError : walks[place].StepBySlice()
        );
        Workers.Map(2, job.Threads, place =>
        {
            // The profile is never below the slice, so a slice that stays level up to a fixed bound settles that side.
            if ((steps[place] ?? (held.BoundMoves(Sides[place]) ? steps[1 - place] : null)) is { } step)
                walks[place].Descend(step, deepest);
            return place;
        });

        var ends = (mode.Error > 0 ? SmoothedEnds(walks, drop, deepest) : null) ?? ExactEnds(walks, drop);
        return new Branch(InOrder(walks), new Interval(ends[0], ends[1]));
    }

    private static ProfilePoint[] InOrder(ProfileWalk[] walks) =>
        [.. walks[0].Points.Skip(1).Reverse(), .. walks[1].Points];

    /// <summary>Null if there are too few points to smooth.</summary>
    private static double[]? SmoothedEnds(ProfileWalk[] walks, double drop, double deepest)
    {
        // A point far down a cliff would bend the smooth where it matters.
        var all = InOrder(walks);
        var floor = all.Max(point => point.LogLikelihood) - 0.5 * Math.Pow(deepest + 2, 2);
        ProfilePoint[] points = [.. all.Where(point => point.LogLikelihood > floor)];
        if (points.Length < FewestToSmooth)
            return null;

        var bounds = new Interval(
            walks[0].Limit < points[0].Value ? walks[0].Limit : double.NegativeInfinity,
            walks[1].Limit > points[^1].Value ? walks[1].Limit : double.PositiveInfinity
        );
        var smooth = new SmoothedProfile(
            [.. points.Select(point => point.Value)],
            [.. points.Select(point => point.LogLikelihood)],
            Math.Sqrt(points.Average(point => point.Error * point.Error)),
            bounds
        );
        double Beyond(int place, ProfilePoint last) =>
            all.Where(point => Sides[place] * (point.Value - last.Value) > 0)
                .MinBy(point => Math.Abs(point.Value - last.Value))
                ?.Value
            ?? walks[place].Limit;
        return [smooth.End(-1, drop) ?? Beyond(0, points[0]), smooth.End(+1, drop) ?? Beyond(1, points[^1])];
    }

    private static double[] ExactEnds(ProfileWalk[] walks, double drop)
    {
        var points = InOrder(walks);
        var highest = points.Max(point => point.LogLikelihood);

        // The root of the drop is nearly a straight line, so few refits find where it crosses.
        double Excess(ProfilePoint? point) =>
            Math.Sqrt(Math.Clamp(highest - point?.LogLikelihood ?? 1e6, 0, 1e6)) - Math.Sqrt(drop);
        double End(int place)
        {
            ProfilePoint[] inward = place == 0 ? points : [.. points.Reverse()];
            var inside = Array.FindIndex(inward, point => Excess(point) <= 0);
            if (inside == 0)
                return walks[place].Limit;

            // If the fit fell short of the mode, both ends may lie on one side of the estimate.
            var (inner, outer) = (inward[inside], inward[inside - 1]);
            var walk =
                walks[place].Points.Contains(outer) && walks[place].Points.Contains(inner)
                    ? walks[place]
                    : walks[1 - place];
            var found = 0.0;
            double ExcessAt(double share)
            {
                found = walk.Between(inner, outer, share);
                return Excess(walk.Insert(found));
            }

            return Brent.TryFindRoot(ExcessAt, 0, 1, accuracy: 1e-4, maxIterations: 30, out var root)
                ? walk.Between(inner, outer, root)
                : found;
        }

        return [End(0), End(1)];
    }

    private sealed record Branch(ProfilePoint[] Points, Interval Interval)
    {
        /// <summary>Where two branches overlap, the profile is the higher.</summary>
        public Branch With(Branch other)
        {
            var points = Points.Where(other.IsNotAbove).Concat(other.Points.Where(IsNotAbove));
            var span = new Interval(
                Math.Min(Interval.Min, other.Interval.Min),
                Math.Max(Interval.Max, other.Interval.Max)
            );
            return new Branch([.. points.OrderBy(point => point.Value).DistinctBy(point => point.Value)], span);
        }

        private bool IsNotAbove(ProfilePoint point) =>
            !Points
                .Zip(Points.Skip(1))
                .Any(pair =>
                    pair.First.Value <= point.Value
                    && point.Value <= pair.Second.Value
                    && Math.Min(pair.First.LogLikelihood, pair.Second.LogLikelihood) > point.LogLikelihood
                );
    }
}
