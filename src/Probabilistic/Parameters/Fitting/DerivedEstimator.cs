using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Estimates the values of a model's path at a fit. Where they are smooth functions of normal errors, it uses the delta
/// method, as TMB's <c>sdreport</c> does. Elsewhere it draws paths.
/// </summary>
/// <param name="job">The fit's run.</param>
/// <param name="target">Its likelihood.</param>
/// <param name="estimate">Its estimate.</param>
/// <param name="shape">The curvature there, if that is known.</param>
internal sealed class DerivedEstimator(Job job, Target target, Point estimate, LocalShape? shape)
{
    // In standard errors.
    private const double Step = 0.01;

    // An error stands if the flat axes, at the least length that they may have, add less than this share of it.
    private const double NegligibleShare = 0.3;

    // The paths of each kind take about two seconds of one core, within these limits.
    private const double WorkOfPaths = 1e10;
    private const int FewestPaths = 25;
    private const int MostPaths = 1000;
    private const double MostValues = 1e7;

    private readonly RandomStream random = job.Random.Child(-200);

    /// <param name="fitted">The model as it was at the fit.</param>
    public DerivedRecord Run(ModelIdentity fitted)
    {
        try
        {
            return fitted.HasChanged(job.Model)
                ? new(
                    null,
                    "The model or its data has changed since it was fitted. Fit it again, or ask for Derived before the data is replaced."
                )
                : new(new DerivedValueDictionary(ByDeltaMethod() ?? ByPaths()));
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return new(null, $"The states cannot be found at the estimate. {failure.Message}");
        }
    }

    private double[] Moved(Vector<double> step) => LocalShape.Moved(estimate.Unconstrained, shape!.Coordinates, step);

    private IEnumerable<(string, DerivedValue[])>? ByDeltaMethod()
    {
        if (
            target.WithEngine(engine =>
                engine.At(estimate.Values) is ColumnExecutor { Recording: { Completion: null } own } ? own.Copy() : null
            )
                is not { } recording
            || Smoother(recording) is not { } smoother
            || smoother(estimate.Values) is not var (values, variances)
        )
            return null;

        double[] Spread(IEnumerable<Vector<double>> axes, double step)
        {
            var sums = new double[values.Length];
            double[]? ValuesAt(Vector<double> offset) =>
                target.PointAt(Moved(offset)) is { } point
                && smoother(point.Values) is var (moved, _)
                && moved.Length == values.Length
                    ? moved
                    : null;
            foreach (var axis in axes)
            {
                var (ahead, behind) = (ValuesAt(step * axis), ValuesAt(-step * axis));
                for (var place = 0; place < sums.Length; place++)
                    sums[place] += Math.Pow((ahead?[place] - behind?[place]) / (2 * step) ?? double.NaN, 2);
            }

            return sums;
        }

        // A flat axis is far longer than the region in which it is straight.
        var (measured, flat) = (
            Spread(shape?.Axes ?? [], Step),
            Spread(shape?.FlatAxes ?? [], Step * Math.Sqrt(shape?.Precision ?? 1))
        );
        DerivedValue At(int place)
        {
            var error = Math.Sqrt(variances[place] + measured[place]);
            return new(
                values[place],
                shape is not null && Math.Sqrt(flat[place]) <= NegligibleShare * error ? error : double.NaN
            );
        }

        return
        [
            .. recording.Layout.Names.Select(name => (name, Array.ConvertAll(recording.Layout.PlacesOf(name), At))),
        ];
    }

    /// <summary>Gives the path's values with their variances at some parameters. Null unless the fit has shown it to hold.</summary>
    private Func<double[], (double[] Values, double[] Variances)?>? Smoother(RecordedModel recording)
    {
        if (recording.ReportCount == 0)
            return _ => ([], []);

        if (!recording.HasDraws)
            return values =>
                target.WithEngine(engine =>
                    engine.At(values) is ColumnExecutor { Recording: var own } ? DirectValues.Reports(own) : null
                )
                    is { } reports
                    ? (reports, new double[reports.Length])
                    : null;

        if (
            (target.Laplace is null && !target.IsExactAt(estimate))
            || LatentDensity.Of(recording, job.Model, definesReports: true).Density is not { } density
        )
            return null;

        // The choice of latent variables may differ from the fit's only where an sd is zero.
        var start = target.Laplace?.Start?.Length == density.LatentPositions.Length ? target.Laplace.Start : null;
        var estimator = new LaplaceEstimator(density, job.Model.Limits) { Setting = new(start) };
        estimator.Setting = new(estimator.LatentsAt(estimate.Values));
        return estimator.MomentsAt;
    }

    /// <summary>The estimates are means at the fit, and the errors are sds as the parameters vary too.</summary>
    private IEnumerable<(string, DerivedValue[])> ByPaths()
    {
        // A path from a small filter is biased, so work that can be spared goes to particles.
        var tuner = new FilterTuner(1)
        {
            LeastCost = WorkOfPaths / MostPaths,
            MostCost = WorkOfPaths / FewestPaths,
            Threads = job.Threads,
        };
        var (filter, cost, _) = tuner.Tune(target.With(laplace: null), [estimate.Unconstrained], random.Child(0));
        var length = target.WithEngine(engine => (engine.At(estimate.Values) as ColumnExecutor)?.Recording.ReportCount)
            ?? 1;
        var count = (int)
            Math.Clamp(
                Math.Min(WorkOfPaths / (2 * cost + filter.CostOfCompletingPath), MostValues / length),
                FewestPaths,
                MostPaths
            );

        Named<StateSummary> Summaries(Func<RandomSequence, double[]> position, RandomStream stream)
        {
            Trajectory? Draw(int index)
            {
                var own = new RandomSequence(stream.Child(index));
                return filter.At(position(own), own.Stream()) is { IsPossible: true } at
                    ? filter.DrawPath(at, own.Stream())
                    : null;
            }

            return StateSummary.Of([.. Workers.Map(count, job.Threads, Draw).OfType<Trajectory>()]);
        }

        double[] Drawn(RandomSequence own) =>
            Moved(shape!.Axes.Aggregate(0 * shape.Gradient, (sum, axis) => sum + own.Normal() * axis));

        var atEstimate = Summaries(_ => estimate.Unconstrained, random.Child(1));
        var spread = shape is { FlatAxes: [] } ? Summaries(Drawn, random.Child(2)) : null;
        double ErrorOf(string name, int index) =>
            spread?.GetValueOrDefault(name) is { } summary && index < summary.Sd.Count ? summary.Sd[index] : double.NaN;
        return
        [
            .. atEstimate.Select(state =>
                (
                    state.Key,
                    state
                        .Value.Mean.Select((mean, index) => new DerivedValue(mean, ErrorOf(state.Key, index)))
                        .ToArray()
                )
            ),
        ];
    }
}
