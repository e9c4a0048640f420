using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// The likelihood of a model with all its terms, and the prior of its other parameters, as a function of a position.
/// That holds the terms on their own scale, so that any can be zero; then the logs of any slacks; and then the other
/// parameters, unconstrained. So one recording serves every subset.
/// </summary>
internal sealed record TermPosterior
{
    // In the unconstrained coordinates, for the curvature of the priors.
    private const double PriorStep = 1e-4;

    private readonly ParameterSpace others;
    private readonly int[] places;
    private readonly Point template;

    /// <param name="target">Its likelihood has a gradient.</param>
    /// <param name="terms">Their names.</param>
    /// <param name="slacks">Those of the slacks.</param>
    /// <param name="others">The rest of the target's parameters.</param>
    public TermPosterior(Target target, string[] terms, string[] slacks, ParameterSpace others)
    {
        (Target, this.others, Terms, FirstOther) = (target, others, terms.Length, terms.Length + slacks.Length);
        Names = [.. terms, .. slacks, .. others.Names];
        places = Array.ConvertAll(Names, target.Model.Parameters.IndexOf);
        template = target.Space.Start;
        Cost = target.CostAt(template.Unconstrained);
    }

    public Target Target { get; init; }

    public string[] Names { get; }

    public int Terms { get; }

    public int FirstOther { get; }

    /// <summary>The work of one value.</summary>
    public double Cost { get; }

    /// <summary>That of <see cref="Expand"/>. Scalar code takes several units for an operation.</summary>
    public double CostOfExpansion =>
        (Target.Laplace is null ? 2 : 1) * (12 + Names.Length) * Cost + 100.0 * Names.Length * Names.Length;

    public string Likelihood =>
        Target.Laplace is not null ? "the Laplace likelihood"
        : Target.Variant == KalmanVariant.Exact ? "the exact likelihood"
        : "the extended Kalman likelihood";

    /// <summary>The cheapest smooth likelihood that a model admits, or null if it has none.</summary>
    public static Target? SmoothTarget(PreparedModel model)
    {
        var target = new Target(
            MarginalChoice.WhereExact(model, recording => KalmanEstimator.Admits(recording, KalmanVariant.Exact))
        );
        return LikelihoodChoice.Of(target).Variant is { } variant ? target.With(variant)
            : target.LaplaceObjection is null ? target.With(new LaplaceSetting(Start: null))
            : null;
    }

    /// <summary>Whether a coordinate is on a logarithmic scale, where a long step may land on a plateau.</summary>
    public bool IsLogarithmic(int index) =>
        index >= Terms && (index < FirstOther || template.Bounds[places[index]].IsBounded);

    public Vector<double> PositionOf(IReadOnlyDictionary<string, double> values)
    {
        double ValueOf(int index) => values.GetValueOrDefault(Names[index], template.Values[places[index]]);
        var rest = others.AtValues([.. Enumerable.Range(FirstOther, others.Count).Select(ValueOf)]);
        return CreateVector.Dense(Names.Length, index => index < Terms ? ValueOf(index)
            : index < FirstOther ? Math.Log(ValueOf(index))
            : rest.Unconstrained[index - FirstOther]);
    }

    public Dictionary<string, double> ValuesAt(Vector<double> position) =>
        Target.Parameters.Zip(PointAt(position)!.Value.Whole.Values).ToDictionary();

    /// <summary>−∞ where the model fails.</summary>
    public double At(Vector<double> position) =>
        PointAt(position) is var (whole, rest)
            ? Target.At(whole, default).LogLikelihood + rest.LogUnconstrainedPrior
            : double.NegativeInfinity;

    public double LogLikelihoodAt(Vector<double> position) =>
        Target.At(PointAt(position)!.Value.Whole, default).LogLikelihood;

    /// <summary>The same, with each search for the mode of the draws beginning from that at a position.</summary>
    public TermPosterior AnchoredAt(Vector<double> position) =>
        Target.Laplace is not null && PointAt(position) is var (whole, _)
            ? this with
            {
                Target = Target.AnchoredAt(whole),
            }
            : this;

    /// <summary>The gradient, and a curvature that is never negative. Null where there is none.</summary>
    public Quadratic? Expand(Vector<double> position)
    {
        if (PointAt(position) is not var (whole, rest) || Target.ScoreAt(whole) is not { } score)
            return null;
        if ((Target.InformationAt(whole) ?? Differenced(whole, score)) is not { } information)
            return null;

        var ofOthers = others.Count == 0 ? null : others.Jacobian(rest);
        var jacobian = Matrix<double>.Build.Dense(places.Length, places.Length);
        for (var index = 0; index < FirstOther; index++)
            jacobian[places[index], index] = index < Terms ? 1 : whole.Values[places[index]];
        for (var row = 0; row < others.Count; row++)
        for (var column = 0; column < others.Count; column++)
            jacobian[places[FirstOther + row], FirstOther + column] = ofOthers![row, column];

        var local = new Quadratic(
            CreateVector.Dense(score) * jacobian,
            jacobian.TransposeThisAndMultiply(information * jacobian)
        );
        AddPriors(local, rest);
        return local.IsFinite ? local : null;
    }

    private void AddPriors(Quadratic local, Point rest)
    {
        var weights = new PointWeighting([], LogPrior: 1, LogJacobian: 1);
        double[] GradientAt(int moved) =>
            others.Gradient(
                rest with
                {
                    Unconstrained =
                    [
                        .. rest.Unconstrained.Select((entry, index) => index == moved ? entry + PriorStep : entry),
                    ],
                },
                weights
            );

        var gradient = others.Count == 0 ? [] : GradientAt(moved: -1);
        foreach (var (index, slope) in gradient.Index())
        {
            local.Gradient[FirstOther + index] += slope;
            local.Curvature[FirstOther + index, FirstOther + index] +=
                Math.Max(slope - GradientAt(index)[index], 0) / PriorStep;
        }
    }

    /// <summary>Laplace's likelihood has a gradient but no information. Each step adapts to the curvature that it finds.</summary>
    private Matrix<double>? Differenced(Point whole, double[] score)
    {
        const double WantedSds = 0.01;
        const double MostShare = 0.01;

        double[]? Column(int place, double step) =>
            Target
                .ScoreAt(
                    whole with
                    {
                        Values = [.. whole.Values.Select((value, other) => other == place ? value + step : value)],
                    }
                )
                ?.Zip(score, (ahead, here) => (here - ahead) / step)
                .ToArray();
        double[]? Adapted(int place)
        {
            var (value, start) = (Math.Abs(whole.Values[place]), Math.Abs(template.Values[place]));
            var step =
                1e-4
                * (
                    value > 0 ? value
                    : start > 0 ? start
                    : 1e-2
                );
            var column = Column(place, step);
            var longest = Array.IndexOf(places, place) < Terms ? 1e6 * step : MostShare * value;
            var wanted = Math.Min(WantedSds / Math.Sqrt(Math.Abs(column?[place] ?? 1e4 / (step * step))), longest);
            return column is not null && wanted / step is > 0.1 and < 1e3 ? column : Column(place, wanted);
        }

        double[]?[] columns = [.. Enumerable.Range(0, score.Length).Select(Adapted)];
        if (Array.Exists(columns, column => column is null || !Array.TrueForAll(column, double.IsFinite)))
            return null;

        var curvature = Matrix<double>.Build.DenseOfColumnArrays(columns.AsEnumerable());
        return new Quadratic(CreateVector.Dense(score), 0.5 * (curvature + curvature.Transpose())).Definite().Curvature;
    }

    private (Point Whole, Point Others)? PointAt(Vector<double> position)
    {
        if (others.AtUnconstrained([.. position.Skip(FirstOther)]) is not { IsInside: true } rest)
            return null;

        var values = new double[places.Length];
        for (var index = 0; index < places.Length; index++)
            values[places[index]] =
                index < Terms ? position[index]
                : index < FirstOther ? Math.Exp(position[index])
                : rest.Values[index - FirstOther];
        return (template with { Values = values }, rest);
    }
}
