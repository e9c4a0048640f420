using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// A distribution in which each coordinate, given the earlier ones, is Student with a location and scale that depend on
/// them (Parno and Marzouk 2018). In its residuals a curved ridge is a round cloud.
/// </summary>
/// <param name="Axes">The standardised views of the coordinates: one or more of each.</param>
/// <param name="Conditionals">The coordinates, in the map's order. Any that has none is given, and never moves.</param>
/// <param name="Freedom">The degrees of freedom of each residual.</param>
/// <param name="Width">The residuals' scale, in their fitted sds.</param>
internal sealed record TriangularMap(MapAxis[] Axes, Conditional[] Conditionals, double Freedom, double Width)
{
    private readonly double logConstant =
        Conditionals.Length * (Special.LogGamma((Freedom + 1) / 2) - Special.LogGamma(Freedom / 2))
        - Conditionals.Sum(each => Math.Log(Axes[each.MapAxis].Scale * Width * Math.Sqrt(Math.PI * Freedom)));

    /// <summary>The linear map of a normal distribution, with heavier tails.</summary>
    public static TriangularMap Of(NormalFit normal)
    {
        // A coordinate's mean, given those before it, comes from its row of the factor's inverse.
        var size = normal.Mean.Length;
        var centered = normal with { Mean = new double[size] };
        double[][] inverse = [.. Matrix<double>.Build.DenseIdentity(size).ToRowArrays().Select(centered.Whiten)];
        Conditional ConditionalOf(int row)
        {
            var sd = normal.Factor[row][row];
            int[] given = [.. Enumerable.Range(0, row).Where(column => inverse[column][row] != 0)];
            var mean = new Polynomial(
                [.. given.Select(column => new[] { column })],
                [.. given.Select(column => -sd * inverse[column][row])]
            );
            var logSd = Math.Log(Math.Abs(sd));
            return new Conditional(row, mean, Polynomial.Constant(logSd), logSd, logSd);
        }

        MapAxis[] axes = [.. normal.Mean.Select((mean, index) => new MapAxis(index, Link.Identity, mean, Scale: 1))];
        return Widened(axes, [.. Enumerable.Range(0, size).Select(ConditionalOf)], width: 1);
    }

    /// <summary>Heavy tails cost a little in each coordinate, so the more there are, the lighter they must be.</summary>
    public static TriangularMap Widened(MapAxis[] axes, Conditional[] conditionals, double width)
    {
        var freedom = 6 + conditionals.Length / 2.0;
        return new TriangularMap(axes, conditionals, freedom, width * Math.Sqrt((freedom - 1) / freedom));
    }

    public double LogDensity(double[] point) => ToResiduals(point, stackalloc double[Conditionals.Length]);

    /// <param name="given">A point that has the given coordinates.</param>
    /// <param name="random">The random numbers.</param>
    public double[] Draw(double[] given, RandomSequence random)
    {
        Span<double> residuals = stackalloc double[Conditionals.Length];
        foreach (ref var residual in residuals)
            residual = random.Normal() * DrawScale(Freedom, Freedom, random);
        return FromResiduals(residuals, given);
    }

    /// <summary>
    /// A move that is reversible for this distribution: each residual is a normal of a hidden scale, which is drawn
    /// given it, and then takes an autoregressive step (preconditioned Crank–Nicolson).
    /// </summary>
    /// <param name="point">Where from.</param>
    /// <param name="step">From 0, which stays, to 1, which forgets all but the scales.</param>
    /// <param name="random">The random numbers.</param>
    public double[] Near(double[] point, double step, RandomSequence random)
    {
        Span<double> residuals = stackalloc double[Conditionals.Length];
        ToResiduals(point, residuals);
        var memory = Math.Sqrt(1 - step * step);
        foreach (ref var residual in residuals)
        {
            var scale = DrawScale(Freedom + 1, Freedom + residual * residual, random);
            residual = memory * residual + step * scale * random.Normal();
        }

        return FromResiduals(residuals, point);
    }

    /// <summary>The point with the same residuals at other values of the given coordinates.</summary>
    public double[] Carry(double[] point, double[] given)
    {
        Span<double> residuals = stackalloc double[Conditionals.Length];
        ToResiduals(point, residuals);
        return FromResiduals(residuals, given);
    }

    /// <summary>The root of a sum of squares over a chi-squared draw.</summary>
    private static double DrawScale(double freedom, double squares, RandomSequence random) =>
        Math.Sqrt(squares / 2 / Math.Exp(Samplers.LogGamma(freedom / 2, random.Stream(), 0)));

    /// <summary>Returns the log-density.</summary>
    private double ToResiduals(double[] point, Span<double> residuals)
    {
        Span<double> standard = stackalloc double[Axes.Length];
        Span<double> clamped = stackalloc double[Axes.Length];
        Standardise(point, standard, clamped);
        var logDensity = logConstant;
        for (var place = 0; place < Conditionals.Length; place++)
        {
            var conditional = Conditionals[place];
            var logSd = conditional.LogSdAt(clamped);
            var deviation = standard[conditional.MapAxis] - conditional.Mean.At(standard, clamped);
            var residual = residuals[place] = deviation / (Width * Math.Exp(logSd));
            logDensity -= logSd + (Freedom + 1) / 2 * Math.Log(1 + residual * residual / Freedom);
            var axis = Axes[conditional.MapAxis];
            logDensity += axis.LogSlope(point[axis.Coordinate], standard[conditional.MapAxis]);
        }

        return double.IsNaN(logDensity) ? double.NegativeInfinity : logDensity;
    }

    private double[] FromResiduals(ReadOnlySpan<double> residuals, double[] given)
    {
        Span<double> standard = stackalloc double[Axes.Length];
        Span<double> clamped = stackalloc double[Axes.Length];
        Standardise(given, standard, clamped);
        double[] point = [.. given];
        for (var place = 0; place < Conditionals.Length; place++)
        {
            var conditional = Conditionals[place];
            var axis = Axes[conditional.MapAxis];
            var scale = Width * Math.Exp(conditional.LogSdAt(clamped));
            point[axis.Coordinate] = axis.FromStandard(
                conditional.Mean.At(standard, clamped) + scale * residuals[place]
            );
            Standardise(point, standard, clamped, only: axis.Coordinate);
        }

        return point;
    }

    private void Standardise(double[] point, Span<double> standard, Span<double> clamped, int? only = null)
    {
        for (var index = 0; index < Axes.Length; index++)
        {
            var axis = Axes[index];
            if (only is not null && axis.Coordinate != only)
                continue;
            standard[index] = axis.ToStandard(point[axis.Coordinate]);
            clamped[index] = axis.Clamp(standard[index]);
        }
    }
}
