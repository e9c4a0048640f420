namespace Probabilistic.Tests;

internal static class Slopes
{
    /// <summary>The library's derivatives of a formula match central differences, in every argument.</summary>
    public static void AssertMatchDifferences(Func<Real[], Real> formula, params double[] at)
    {
        var (_, jacobian) = JacobianTape.Evaluate(x => [formula(x)], [.. at]);
        for (var index = 0; index < at.Length; index++)
        {
            var step = 1e-6 * Math.Max(Math.Abs(at[index]), 1e-2);
            double Moved(double by) =>
                formula([.. at.Select((value, place) => (Real)(place == index ? value + by : value))]).Value;
            Evaluated.AssertClose((Moved(step) - Moved(-step)) / (2 * step), jacobian[0][index].Value, 2e-6);
        }
    }

    /// <summary>The compiled gradient of a model's exact likelihood matches central differences.</summary>
    public static void AssertExactGradient(IEnumerable<Checkpoint> model, params double[] at)
    {
        var estimator = new KalmanEstimator(new ModelEngine(new KalmanFilter().Begin(model, default).Model));
        var gradient = estimator.GradientAt(at)!.Gradient;
        for (var index = 0; index < at.Length; index++)
        {
            double Moved(double by) =>
                estimator.LogAt(
                    [.. at.Select((value, place) => place == index ? value + by : value)],
                    new RunNoise(default)
                );
            var step = 1e-6 * Math.Abs(at[index]);
            Evaluated.AssertClose((Moved(step) - Moved(-step)) / (2 * step), gradient[index], 1e-4);
        }
    }
}
