using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Parameters;

/// <summary>Each parameter's standard error, free and derived, and a warning for each that has none.</summary>
internal sealed record StandardErrors(double[] Values, string[] Warnings)
{
    // An error stands if the flat axes, at the least length that they may have, add less than this share of it.
    private const double NegligibleShare = 0.3;

    /// <summary>For each free parameter, its error as loadings on independent standard normals, if it has one.</summary>
    public double[][]? Loadings { get; private init; }

    /// <summary>The curvature that they come from.</summary>
    public LocalShape? Shape { get; private init; }

    public static StandardErrors None(ParameterSpace space, params string[] warnings) =>
        new(Missing(space.AllNames.Count()), warnings);

    public static StandardErrors Of(ParameterSpace space, Findings findings)
    {
        if (findings.HasMissed)
            return None(space);
        List<string> warnings = [.. findings.Held.OrderBy(held => held.Key).Select(held => held.Value)];
        if (findings.Shape is not { } shape)
            return None(
                space,
                [.. findings.Held.Count < space.Count ? warnings.Append(FitWarnings.NoCurvature) : warnings]
            );

        var jacobian = space.Jacobian(findings.Estimate);
        var errors = Missing(jacobian.RowCount);
        double[][] loadings = [.. errors.Select(_ => Array.Empty<double>())];
        List<string> unidentified = [];
        List<string> unreliable = [];
        foreach (var (index, name) in space.AllNames.Index().Where(entry => !findings.Held.ContainsKey(entry.Index)))
        {
            var sensitivity = Vector<double>.Build.DenseOfEnumerable(
                shape.Coordinates.Select(column => jacobian[index, column])
            );
            double[] own = [.. shape.Axes.Select(sensitivity.DotProduct)];
            var error = Norm(own);

            // An entry that follows only from parameters that are held has their reason.
            if (Norm(shape.FlatAxes.Select(sensitivity.DotProduct)) > NegligibleShare * error)
                unidentified.Add(name);
            else if (error > 0 && shape.Holds(index, sensitivity))
                (errors[index], loadings[index]) = (error, own);
            else if (error > 0)
                unreliable.Add(name);
        }

        if (unidentified.Count > 0)
            warnings.Add(FitWarnings.Ridge(unidentified));
        if (unreliable.Count > 0)
            warnings.Add(FitWarnings.NotQuadratic(unreliable, isNoisy: findings.AtEstimate.Noise > 0));
        return new StandardErrors(errors, [.. warnings]) { Loadings = loadings[..space.Count], Shape = shape };
    }

    private static double Norm(IEnumerable<double> entries) => entries.Aggregate(0.0, double.Hypot);
}
