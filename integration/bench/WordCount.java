import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.IntWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapreduce.Job;
import org.apache.hadoop.mapreduce.lib.input.FileInputFormat;
import org.apache.hadoop.mapreduce.lib.map.TokenCounterMapper;
import org.apache.hadoop.mapreduce.lib.output.FileOutputFormat;
import org.apache.hadoop.mapreduce.lib.reduce.IntSumReducer;

/** Word count from Hadoop's own library classes, on its local runner. Arguments: input, output, scratch. */
public class WordCount {
    public static void main(String[] arguments) throws Exception {
        Configuration settings = new Configuration();
        settings.set("mapreduce.framework.name", "local");
        settings.set("fs.defaultFS", "file:///");
        settings.set("hadoop.tmp.dir", arguments[2]);
        settings.set("mapreduce.jobtracker.staging.root.dir", arguments[2] + "/staging");
        settings.setInt("mapreduce.local.map.tasks.maximum", Runtime.getRuntime().availableProcessors());
        settings.setInt("mapreduce.client.completion.pollinterval", 50);
        Job job = Job.getInstance(settings);
        job.setMapperClass(TokenCounterMapper.class);
        job.setCombinerClass(IntSumReducer.class);
        job.setReducerClass(IntSumReducer.class);
        job.setOutputKeyClass(Text.class);
        job.setOutputValueClass(IntWritable.class);
        FileInputFormat.addInputPath(job, new Path(arguments[0]));
        FileOutputFormat.setOutputPath(job, new Path(arguments[1]));
        System.exit(job.waitForCompletion(false) ? 0 : 1);
    }
}
