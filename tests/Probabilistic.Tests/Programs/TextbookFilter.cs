namespace Probabilistic.Tests.Programs;

/// <summary>
/// The covariance form of the Kalman filter, with no shortcut, in double-doubles. It smooths by carrying copies of the
/// first entry of two earlier states.
/// </summary>
internal sealed class TextbookFilter
{
    private readonly Random? rounding;
    private readonly int size;
    private readonly Wide[] mean;
    private readonly Wide[,] covariance;
    private readonly Wide[] scratch;
    private Wide squares;
    private Wide product = 1;
    private long exponent;
    private int count;

    /// <param name="rounding">
    /// If given, it moves by a double's rounding what any filter must hold in doubles: the model's matrices, and the
    /// means. The figures then move by as much as the problem's conditioning allows.
    /// </param>
    public TextbookFilter(LinearProgram program, Wide theta, Random? rounding = null)
    {
        (this.rounding, size) = (rounding, program.Size);
        (mean, scratch, covariance) = (new Wide[size + 2], new Wide[size + 2], new Wide[size + 2, size + 2]);
        var (transition, response, noise) = Step(program, theta);
        (transition, response, noise) = (transition.Map(Rounded), response.Map(Rounded), RoundedAlike(noise));
        var start = RoundedAlike(Widened(program.StartCovariance).Times(program.Scaled == Scaled.Start ? theta : 1));
        var sensors = Widened(program.Sensors).Map(Rounded);
        for (var row = 0; row < size; row++)
            mean[row] = program.StartMean[row];
        Add(start);
        Keep(size);
        foreach (var (step, (input, readings)) in program.Rows.Index())
        {
            Predict(transition, response, input);
            Add(noise);
            for (var sensor = 0; sensor < readings.Length; sensor++)
                if (!double.IsNaN(readings[sensor]))
                {
                    var sd = (program.Scaled == Scaled.Sensors ? theta : 1) * program.SensorSds[sensor];
                    Update(sensors, sensor, sd * sd, readings[sensor]);
                }

            if (step == program.Middle)
                Keep(size + 1);
        }
    }

    public double LogLikelihood =>
        -0.5 * (squares.High + Math.Log(product.High) + exponent * Math.Log(2) + count * Math.Log(Math.Tau));

    /// <summary>The states that a <see cref="LinearProgram"/> reports once, given all its readings.</summary>
    public IEnumerable<(string Name, double Mean, double Sd)> States =>
        Enumerable
            .Range(0, size)
            .Select(index => $"last[{index}]")
            .Concat(["start[0]", "middle"])
            .Select((name, index) => (name, mean[index].High, Math.Sqrt(Math.Max(0, covariance[index, index].High))));

    /// <summary>The exact step of an SDE is a Taylor series, which serves since no rate is much above 1.</summary>
    public static (Wide[,] Transition, Wide[,] Response, Wide[,] Noise) Step(LinearProgram program, Wide theta)
    {
        var drift = Widened(program.Drift).Times(program.Scaled == Scaled.Drift ? theta : 1);
        var diffusion = Widened(program.Diffusion).Times(program.Scaled == Scaled.Noise ? theta : 1);
        var identity = Grid.Of<Wide>(program.Size, program.Size, (row, column) => row == column ? 1 : 0);
        var response = identity.Times(program.Interval);
        var noise = diffusion.Times(diffusion.Transposed()).Times(program.Interval);
        var (responseTerm, noiseTerm) = (response, noise);
        for (var term = 2; term < 50 && program.Stepping == Stepping.Sde; term++)
        {
            var scaled = drift.Times((Wide)program.Interval / term);
            var moved = scaled.Times(noiseTerm);
            (responseTerm, noiseTerm) = (scaled.Times(responseTerm), moved.Plus(moved.Transposed()));
            (response, noise) = (response.Plus(responseTerm), noise.Plus(noiseTerm));
        }

        return (identity.Plus(drift.Times(response)), response, noise);
    }

    /// <summary>How far the log-likelihood lies above that of a nearby filter, with no loss of digits.</summary>
    public double Above(TextbookFilter other)
    {
        var ratio = product / other.product * Math.ScaleB(1, (int)Math.Clamp(exponent - other.exponent, -9, 9));
        var change = (2 * (ratio - 1) / (ratio + 1)).High;
        return -0.5 * ((squares - other.squares).High + 2 * Math.Atanh(change / 2));
    }

    private static Wide[,] Widened(double[,] matrix) => matrix.Map(entry => (Wide)entry);

    private Wide Rounded(Wide value) =>
        rounding is null ? value : value * new Wide(1, Math.ScaleB(rounding.NextDouble() - 0.5, -51));

    private Wide[,] RoundedAlike(Wide[,] symmetric)
    {
        var rounded = symmetric.Map(Rounded);
        return rounded.Plus(rounded.Transposed()).Times(0.5);
    }

    private void Add(Wide[,] noise)
    {
        for (var row = 0; row < size; row++)
        for (var column = 0; column < size; column++)
            covariance[row, column] += noise[row, column];
    }

    private void Keep(int copy)
    {
        mean[copy] = mean[0];
        for (var other = 0; other < mean.Length; other++)
            covariance[copy, other] = covariance[other, copy] = covariance[0, other];
        covariance[copy, copy] = covariance[0, 0];
    }

    private void Predict(Wide[,] transition, Wide[,] response, double[] input)
    {
        for (var row = 0; row < size; row++)
        {
            scratch[row] = 0;
            for (var column = 0; column < size; column++)
                scratch[row] += Rounded(transition[row, column] * mean[column]) + response[row, column] * input[column];
        }

        Array.Copy(scratch, mean, size);
        var moved = Grid.Of(mean.Length, mean.Length, (row, column) => Moved(covariance, row, column));
        var turned = moved.Transposed();
        for (var row = 0; row < mean.Length; row++)
        for (var column = 0; column <= row; column++)
            covariance[row, column] = covariance[column, row] = Moved(turned, row, column);

        Wide Moved(Wide[,] matrix, int row, int column)
        {
            var sum = row < size ? 0 : matrix[row, column];
            for (var inner = 0; inner < size && row < size; inner++)
                sum += transition[row, inner] * matrix[inner, column];
            return sum;
        }
    }

    private void Update(Wide[,] sensors, int sensor, Wide variance, Wide error)
    {
        Array.Clear(scratch);
        for (var column = 0; column < size; column++)
        for (var row = 0; row < mean.Length; row++)
            scratch[row] += covariance[row, column] * sensors[sensor, column];
        for (var column = 0; column < size; column++)
        {
            variance += sensors[sensor, column] * scratch[column];
            error -= Rounded(sensors[sensor, column] * mean[column]);
        }

        for (var row = 0; row < mean.Length; row++)
        {
            var gain = scratch[row] / variance;
            mean[row] = Rounded(mean[row] + gain * error);
            for (var column = 0; column <= row; column++)
                covariance[column, row] = covariance[row, column] -= gain * scratch[column];
        }

        // A double-double has no logarithm, so the variances are multiplied.
        squares += error * error / variance;
        product *= variance;
        var power = double.IsNormal(product.High) ? Math.ILogB(product.High) : 0;
        product *= Math.ScaleB(1, -power);
        exponent += power;
        count++;
    }
}
