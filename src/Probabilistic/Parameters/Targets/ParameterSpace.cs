using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The priors and bounds of a model's parameters. They may depend on earlier parameters in any way, so a point is
/// found by running the model as far as its last declaration, or by a recording of that. The map is triangular, so its
/// Jacobian is a product.
/// </summary>
internal sealed class ParameterSpace(PreparedModel model)
{
    private const int Attempts = 100;

    private StrongBox<PriorProgram?>? general;

    public int Count => model.Parameters.Count;

    public IReadOnlyList<string> Names => model.Parameters.Names;

    /// <summary>The free parameters, then the derived ones.</summary>
    public IEnumerable<string> AllNames => Names.Concat(model.Parameters.Derived);

    public Point Start => AtValues(model.Parameters.Start);

    /// <summary>Whether the model gives some parameter a start.</summary>
    public bool HasGivenStart => Where((parameter, _) => parameter.Start is not null).Length > 0;

    public bool HasFlatPrior => Flat.Length > 0;

    /// <summary>The indices of the parameters whose priors have no finite mass.</summary>
    public int[] Improper => field ??= Where(IsImproper);

    public static bool IsImproper(Checkpoint.Parameter parameter, Interval bounds) =>
        parameter.Prior is FlatPrior && !(bounds.HasMin && bounds.HasMax);

    /// <summary>Whether some parameter's bounds may depend on others.</summary>
    public bool HasMovingBounds => General?.HasMovingBounds ?? true;

    /// <summary>The operations that finding a point takes, roughly.</summary>
    public int Operations => General?.Length ?? 1000 * Count;

    private int[] Flat => field ??= Where((parameter, _) => parameter.Prior is FlatPrior);

    /// <summary>The recording that serves at every point, if one does.</summary>
    private PriorProgram? General => (general ??= new(RecordGeneral())).Value;

    public Point AtUnconstrained(double[] unconstrained) =>
        General?.At(unconstrained)
        ?? Walk((index, _, bounds) => bounds.FromUnconstrained(unconstrained[index])) with
        {
            Unconstrained = unconstrained,
        };

    /// <summary>The gradient, in the unconstrained coordinates, of a weighted sum of a point's parts.</summary>
    public double[] Gradient(Point point, PointWeighting weights) =>
        ProgramAt(point).Gradient(point.Unconstrained, weights);

    /// <summary>How each parameter, then each derived one, moves with each unconstrained coordinate.</summary>
    public Matrix<double> Jacobian(Point point)
    {
        var program = ProgramAt(point);
        var identity = Matrix<double>.Build.DenseIdentity(AllNames.Count()).ToRowArrays();
        return Matrix<double>.Build.DenseOfRowArrays(
            identity.Select(unit => program.Gradient(point.Unconstrained, new PointWeighting(unit)))
        );
    }

    public Point AtValues(double[] values) => Walk((index, _, _) => values[index]);

    /// <summary>The point at values that a user's function gave, which must lie within the bounds.</summary>
    public Point AtSupplied(double[] values, string supplier) =>
        AtValues(values) is { IsInside: true } point
            ? point
            : throw new ModelException(
                $"The {supplier} left the parameters' "
                    + $"bounds.{model.Parameters.Describe(Names.Zip(values, KeyValuePair.Create))} Keep each "
                    + "strictly inside its support."
            );

    /// <summary>Chooses each value in turn, given its index, its prior and its support.</summary>
    public Point Walk(Func<int, Checkpoint.Parameter, Interval, double> choose)
    {
        // Draws that come before a declaration cannot affect it, so any run that gets there will do.
        for (var attempt = 0; attempt < Attempts; attempt++)
            if (TryWalk(choose, attempt) is { } point)
                return point;
        throw new ModelException(
            $"No run of the model reached all of its parameters: {Mistakes.List(Names)}. "
                + "Declare them before the first draw."
        );
    }

    private PriorProgram? RecordGeneral()
    {
        try
        {
            var start = AtValues(model.Parameters.Provisional);
            return start.IsInside && Record(start.Unconstrained) is { HoldsEverywhere: true } program ? program : null;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // The model need not be defined at its start, and a plain run reports the error where it matters.
            return null;
        }
    }

    private PriorProgram ProgramAt(Point point) =>
        General ?? Record(point.Unconstrained) ?? throw ParameterList.NotAlwaysDeclared(model.Parameters.SiteOf(0));

    private PriorProgram? Record(double[] position) =>
        Enumerable
            .Range(0, Attempts)
            .Select(attempt => PriorProgram.Record(model, position, RandomStream.FromSeed(attempt)))
            .FirstOrDefault(program => program is not null);

    private int[] Where(Func<Checkpoint.Parameter, Interval, bool> holds)
    {
        var start = model.Parameters.Start;
        SortedSet<int> found = [];
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            if (holds(parameter, bounds))
                found.Add(index);
            return start[index];
        }

        Walk(Choose);
        return [.. found];
    }

    private Point? TryWalk(Func<int, Checkpoint.Parameter, Interval, double> choose, int attempt)
    {
        var derived = model.Parameters.Derived;
        var point = new Point(
            new double[Count],
            new double[Count],
            new double[derived.Count],
            new Interval[Count],
            0,
            0
        );
        var left = Count + derived.Count;
        if (left == 0)
            return point;

        double Choose(Checkpoint.Parameter parameter)
        {
            var index = model.Parameters.IndexOf(parameter);
            point.Bounds[index] = new Interval(parameter.Prior.Minimum.Value, parameter.Prior.Maximum.Value);
            point.Values[index] = choose(index, parameter, point.Bounds[index]);
            return point.Values[index];
        }

        ParticleNoise? noise = null;
        double Draw(Checkpoint.Sample draw) =>
            PlainRun.Draw(draw, noise ??= new ParticleNoise(RandomStream.FromSeed(attempt)));

        using var reader = new ModelReader(model.Source, model.Limits);
        foreach (var checkpoint in PlainRun.Of(reader, Choose, Draw))
        {
            if (checkpoint is Checkpoint.Sample draw && !double.IsFinite(draw.Value.Value))
                return null;
            if (checkpoint is not Checkpoint.Parameter parameter)
                continue;
            if (!parameter.Prior.IsAssignment)
            {
                var index = model.Parameters.IndexOf(parameter);
                if (!point.Bounds[index].Contains(point.Values[index]))
                    return point with { LogPrior = double.NegativeInfinity };
                point = WithPrior(point, index, parameter);
                left--;
            }
            else if (derived.IndexOf(parameter.Name) is >= 0 and var place)
            {
                point.Derived[place] = parameter.Value.Value;
                left--;
            }

            if (left == 0)
                return point;
        }

        var firstMissing = Math.Max(Array.IndexOf(point.Bounds, default), 0);
        throw ParameterList.NotAlwaysDeclared(model.Parameters.SiteOf(firstMissing));
    }

    /// <summary>
    /// Fills in one parameter's unconstrained coordinate, and adds its terms to the prior and the Jacobian.
    /// </summary>
    private Point WithPrior(Point point, int index, Checkpoint.Parameter parameter)
    {
        var bounds = point.Bounds[index];
        var value = point.Values[index];
        point.Unconstrained[index] = bounds.ToUnconstrained(value);
        var logDensity = parameter.Prior.LogDensity(value).Value;
        var logPrior = point.LogPrior + logDensity;
        if (double.IsNaN(logPrior))
            throw IllegalPrior(parameter, point.Values[..index]);
        return point with
        {
            LogPrior = logPrior,
            LogPenalty = point.LogPenalty + (parameter.Prior.IsPenalty ? logDensity : 0),
            LogJacobian = point.LogJacobian + Math.Log(bounds.Slope(value)),
        };
    }

    private ModelException IllegalPrior(Checkpoint.Parameter parameter, double[] earlier)
    {
        var signature = parameter.Prior.Signature;
        var shown = signature.Show(parameter.Prior.Arguments.Select(argument => argument.Value));
        return new ModelException(
            $"The prior of {parameter.Site} is {shown}: {signature.Rule}. Bound the parameters that it uses."
                + model.Parameters.Describe(Names.Zip(earlier, KeyValuePair.Create))
        );
    }

    /// <summary>
    /// An objective on the unconstrained scale. Where the model's arguments are illegal it is −∞ by default: a search
    /// must be free to try.
    /// </summary>
    public Func<double[], double> OnUnconstrainedScale(
        Func<Point, double> objective,
        double whereIllegal = double.NegativeInfinity
    ) =>
        unconstrained =>
        {
            try
            {
                return AtUnconstrained(unconstrained) is { IsInside: true } point ? objective(point) : whereIllegal;
            }
            catch (ModelException)
            {
                return whereIllegal;
            }
        };
}
