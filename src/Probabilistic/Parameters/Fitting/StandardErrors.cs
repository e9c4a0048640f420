using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Parameters;

/// <summary>Each parameter's standard error, free and derived, and a warning for each that has none.</summary>
internal sealed record StandardErrors(double[] Values, string[] Warnings)
{
    // Of the curvature with a unit diagonal: below the first, parameters correlate beyond 0.998.
    private const double RidgeValue = 2e-3;
    private const double FlatValue = 1e-7;
    private const double FairShare = 0.25;

    /// <summary>For each free parameter, its error as loadings on independent standard shocks, if it has one.</summary>
    public double[][]? Loadings { get; private init; }

    public static StandardErrors None(ParameterSpace space, params string[] warnings) =>
        new(Missing(space.AllNames.Count()), warnings);

    public static StandardErrors Of(ParameterSpace space, Verdict verdict)
    {
        if (verdict.HasMissed)
            return None(space);
        List<string> warnings = [.. verdict.Held.OrderBy(held => held.Key).Select(held => held.Value)];
        if (verdict.Shape is not { } shape)
            return None(
                space,
                [.. verdict.Held.Count < space.Count ? warnings.Append(FitWarnings.NoCurvature) : warnings]
            );

        // A regression that has failed can show any ridge, so through noise one counts only where its errors hold.
        var isNoisy = verdict.Top.Noise > 0;
        var undetermined = isNoisy ? [] : AlongFlatAxes(shape, FlatValue);
        var jacobian = Information.Jacobian(space, verdict.Estimate);
        var whitening = shape.Quadratic.Whitening();
        var errors = Missing(jacobian.RowCount);
        double[][] loadings = [.. errors.Select(_ => Array.Empty<double>())];
        List<string> unreliable = [];
        foreach (var (index, name) in space.AllNames.Index())
        {
            if (verdict.Held.ContainsKey(index) || undetermined.Contains(index))
                continue;
            var sensitivity = Vector<double>.Build.DenseOfEnumerable(
                shape.Coordinates.Select(column => jacobian[index, column])
            );
            var own = whitening.TransposeThisAndMultiply(sensitivity);
            var error = own.L2Norm();

            // An entry that follows only from parameters that are held has their reason.
            if (error > 0 && shape.Holds(index, sensitivity))
                (errors[index], loadings[index]) = (error, [.. own]);
            else if (error > 0)
                unreliable.Add(name);
        }

        int[] ridge = [.. AlongFlatAxes(shape, RidgeValue).Where(index => !isNoisy || errors[index] > 0)];
        if (ridge.Length > (isNoisy ? 1 : 0))
            warnings.Add(FitWarnings.Ridge(ridge.Select(index => space.Names[index])));
        if (unreliable.Count > 0)
            warnings.Add(FitWarnings.NotQuadratic(unreliable, isNoisy));
        return new StandardErrors(errors, [.. warnings]) { Loadings = loadings[..space.Count] };
    }

    /// <summary>The coordinates with a fair share in the principal axes whose curvature is below a limit.</summary>
    private static int[] AlongFlatAxes(LocalShape shape, double limit)
    {
        var (_, values, axes) = shape.Quadratic.Decompose();
        int[] flat = [.. Enumerable.Range(0, values.Length).Where(axis => values[axis] < limit)];
        var least = FairShare / Math.Sqrt(Math.Max(1, values.Length / 4.0));
        bool HasShare(int row) => flat.Sum(axis => axes[row, axis] * axes[row, axis]) > least * least;
        return [.. shape.Coordinates.Where((_, row) => HasShare(row))];
    }
}
