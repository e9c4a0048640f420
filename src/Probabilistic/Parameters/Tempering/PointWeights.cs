using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Tempering and resampling of points in the parameters, whose weights sum to one.</summary>
internal static class PointWeights
{
    /// <summary>Systematic resampling: the index of each child's parent.</summary>
    public static int[] Resample(double[] weights, int count, double offset)
    {
        var chosen = new int[count];
        var last = Array.FindLastIndex(weights, weight => weight > 0);
        var source = 0;
        var reach = weights[0];
        for (var index = 0; index < count; index++)
        {
            while (reach * count < index + offset && source < last)
                reach += weights[++source];
            chosen[index] = source;
        }

        return chosen;
    }

    /// <summary>
    /// What a step in the exponent multiplies each weight by, as shares of the largest, and the log of that.
    /// </summary>
    public static (double[] Factors, double LogScale) Factors(double[] logIncrements, double step)
    {
        var top = logIncrements.Max();
        return ([.. logIncrements.Select(increment => Math.Exp(step * (increment - top)))], step * top);
    }

    /// <summary>
    /// The longest step that keeps this share of the effective sample size (Zhou, Johansen and Aston 2016). It is found
    /// on a log scale, as a vague prior makes the first ones tiny.
    /// </summary>
    public static double LongestStep(double[] weights, double[] logIncrements, double most, double share)
    {
        const int Bisections = 24;
        const double LeastLog = -700;
        double ShareKept(double step)
        {
            var factors = Factors(logIncrements, step).Factors;
            var meanSquare = Statistics.Dot(weights, [.. factors.Select(factor => factor * factor)]);
            return Math.Pow(Statistics.Dot(weights, factors), 2) / meanSquare;
        }

        if (ShareKept(most) >= share)
            return most;
        var (low, high) = (LeastLog, Math.Log(most));
        for (var round = 0; round < Bisections; round++)
        {
            var middle = (low + high) / 2;
            (low, high) = ShareKept(Math.Exp(middle)) >= share ? (middle, high) : (low, middle);
        }

        return Math.Exp(low);
    }
}
